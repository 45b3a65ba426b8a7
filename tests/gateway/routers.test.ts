// Whatever a real router makes of the path, no request reaches a handler that its token does not grant, and an ordinary
// request for a granted handler is not refused.
// For a longer search: RODIT_FUZZ_TABLES=100 RODIT_FUZZ_SEED=2 npx ava tests/gateway/routers.test.ts
import { type IncomingMessage, request } from "node:http";
import test, { type ExecutionContext } from "ava";
import fc from "fast-check";
import { createTestKit } from "../../sdk/testing/index.ts";
import type { Verifier } from "../../sdk/verifier/index.ts";
import { listen } from "../sdk/servers.ts";
import { needs } from "../support/services.ts";
import { type Handler, hasFastApi, pattern, type Report, ROUTERS, type Router, startFastApi } from "./routers.ts";
import { nginx, QUIET, startGateway, startNginx } from "./support.ts";

const TABLES = Number(process.env.RODIT_FUZZ_TABLES ?? 5);
const SEED = Number(process.env.RODIT_FUZZ_SEED ?? 1);
const REQUESTS = 60;

const WORDS = ["a", "B", "admin", "a.json", "caf%C3%A9"];
/** What people put in a parameter. */
const VALUES = ["7", "7.json", "%7Ebob", "a%40b", "%23general", "10%25deal", "x%2Dy%2Etxt", "a%20b", "x;color=red"];
const ODD = [
  ...["A", "b", ".json", "7.JSON", "7%2Ejson", "admin;a", "a%2Fadmin"],
  ...["", ".", "..", "%2e", "%2E%2e", ".%2e", "..;", "...", "%252e%252e", "%c0%ae", "%EF%BC%8E%EF%BC%8E", "*", ":p1"],
  ...["%61", "%41dmin", "ADMIN", "caf%c3%a9", "CAF%C3%89", "caf\xe9", "a%2Eb", "a-b", "a@b", "%25", "__proto__"],
  ...["%C4%B0", "%E2%84%AA", "%E2%80%A8", "%C2%85", "%20", "%3A", "%2A", "[a]", "a|b", "^"],
];
const JOINS = [
  "//",
  "\\",
  "%2f",
  "%2F",
  "%5C",
  "%252F",
  ";",
  ";/",
  "#",
  "#/",
  "?/",
  "%3F",
  "%23",
  "%00/",
  "%0A/",
  "%",
  ".",
];
const ENDINGS = [
  "/",
  "//",
  "/.",
  "/..",
  "/?a",
  "?",
  "?a=/b",
  "?#",
  ";a",
  ".json",
  "%20",
  "%09",
  "%0a",
  "?_method=DELETE",
];

const mostly = <T>(usual: fc.Arbitrary<T>, odd: fc.Arbitrary<T>, weight: number) =>
  fc.oneof({ arbitrary: usual, weight }, { arbitrary: odd, weight: 1 });
const method = fc.constantFrom("GET", "GET", "GET", "DELETE");
const entry: fc.Arbitrary<Handler> = fc.record({
  method,
  segments: fc
    .tuple(
      fc.array(fc.constantFrom(...WORDS, "a", ":", ":", ":", ":", ":.json"), { maxLength: 2 }),
      fc.constantFrom([], [], ["*"]),
    )
    .map(([middle, end]) => ["api", ...middle, ...end]),
});
const piece = fc.record({
  word: mostly(fc.constantFrom(...WORDS, ...WORDS, ...VALUES), fc.constantFrom(...ODD), 2),
  replaces: mostly(fc.constant(false), fc.constant(true), 12),
  join: mostly(fc.constant("/"), fc.constantFrom(...JOINS), 14),
});
/** How to turn one of the table's own entries into a request that is near it. */
const recipe = fc.record({
  near: fc.nat(),
  method: mostly(fc.constant(null), fc.constantFrom("GET", "HEAD", "DELETE"), 3),
  start: mostly(fc.constant(""), fc.constantFrom("/", "/.", "/x/..", "http://api.test", "//api.test"), 30),
  pieces: fc.array(piece, { minLength: 6, maxLength: 6 }),
  more: fc.constantFrom(0, 0, 0, 0, 1, 2),
  ending: fc.oneof(fc.constant(""), fc.constant(""), fc.constant("/"), fc.constantFrom(...ENDINGS)),
  override: mostly(fc.constant(false), fc.constant(true), 15),
});
const table = fc.record({
  grants: fc.array(entry, { minLength: 1, maxLength: 4 }),
  others: fc.array(entry, { minLength: 6, maxLength: 12 }),
  recipes: fc.array(recipe, { minLength: REQUESTS, maxLength: REQUESTS }),
});
const tables = fc.sample(table, { seed: SEED, numRuns: TABLES, unbiased: true });

const isOpen = (part: string) => part === ":" || part === "*";
const asTemplate = (name: string, suffix: string) => `{${name}}${suffix}`;
const spell = ({ segments }: Handler) => pattern(segments, "*", undefined, asTemplate);
const nameOf = (handler: Handler) => `${handler.method} ${spell(handler)}`;

/** Each once, and the most specific first, as a program must register them on most routers. */
function inOrder(handlers: Handler[]) {
  const rank = ({ segments }: Handler) => segments.map((part) => [":.json", ":", "*"].indexOf(part) + 1).join("");
  return [...new Map(handlers.map((each) => [nameOf(each), each])).values()].sort((a, b) =>
    rank(a).localeCompare(rank(b)),
  );
}

/** Whether a grant opens the handler that ran for `path`. It is written without the code under test. */
function opens(grant: Handler, handler: Handler, path: string[], foldsCase = false) {
  if (nameOf(grant) === nameOf(handler)) return true;
  const fold = (text: string) => (foldsCase ? text.toLowerCase() : text);
  const { segments } = grant;
  const fits = segments.at(-1) === "*" ? path.length >= segments.length : path.length === segments.length;
  // Another handler passes only below a wildcard, or where the grant spells out the very value that the handler got.
  const same = (part: string, at: number) => {
    const its = handler.segments[at] ?? "*";
    if (part[0] !== ":") return part === "*" || fold(decodeURIComponent(part)) === fold(path[at]);
    return its === part || (isOpen(its) && fold(path[at]).endsWith(part.slice(1)));
  };
  return grant.method === handler.method && fits && segments.every(same);
}

function answerOf(url: string, method: string, path: string, headers: Record<string, string>) {
  return new Promise<IncomingMessage>((resolve, reject) => {
    request(url, { method, path, headers }, (response) => response.resume().on("end", () => resolve(response)))
      .on("error", reject)
      .end();
  });
}

const statusOf = async (...asked: Parameters<typeof answerOf>) => (await answerOf(...asked)).statusCode;

/** Serves the handlers behind a guard and without one. `heard` is given each answer. */
type Serve = (
  handlers: Handler[],
  report: Report,
  verifier: Verifier,
) => Promise<{ guarded: string; bare: string; heard?(answer: IncomingMessage): void }>;

/** The verifier learns the API's operations from its own token, or from a document. */
function startKit(handlers: Handler[], byDocument: boolean) {
  const paths = {};
  for (const handler of handlers) {
    const path = pattern(handler.segments, "{rest+}", undefined, asTemplate);
    paths[path] = { ...paths[path], [handler.method.toLowerCase()]: {} };
  }
  const known = byDocument
    ? { openapi: { openapi: "3.1.0", paths } }
    : { terms: { permissioned_routes: handlers.map(nameOf) } };
  return createTestKit({ ...known, trustedProxies: "127.0.0.1", logger: QUIET });
}

async function search(t: ExecutionContext, serve: Serve, foldsCase = false) {
  const faults: string[] = [];
  let [handled, refused, compared] = [0, 0, 0];

  for (const [number, { grants: granted, others, recipes }] of tables.entries()) {
    const handlers = inOrder([...others, ...granted]);
    const kit = await startKit(handlers, number % 2 === 0);
    t.teardown(() => kit.close());
    const routes = granted.map(nameOf);
    const authorization = await kit.mint({ permissioned_routes: routes }).headers();
    const reports: Parameters<Report>[] = [];
    const { guarded, bare, heard } = await serve(handlers, (...report) => void reports.push(report), kit.verifier);

    for (const { near, start, pieces, more, ending, override, ...asked } of recipes) {
      const pool = near % 2 ? granted : handlers;
      const { segments, method: own } = pool[(near >> 1) % pool.length];
      const used = pieces.slice(0, segments.length + more);
      const words = used.map(({ word, replaces }, at) => {
        const part = replaces ? ":" : (segments[at] ?? ":").replace("*", ":");
        return part[0] === ":" ? word + part.slice(1) : part;
      });
      const target = start + words.map((word, at) => (at > 0 ? used[at].join : "/") + word).join("") + ending;
      const method = asked.method ?? own;
      const headers = { ...authorization, ...(override && { "x-http-method-override": "DELETE" }) };
      const ask = async (url: string) => {
        const answer = await answerOf(url, method, target, headers);
        heard?.(answer);
        return { status: answer.statusCode, ran: reports.splice(0)[0] };
      };
      const fault = (what: string) => faults.push(`${method} ${target} ${what} under ${routes.join("; ")}`);

      const { status, ran } = await ask(guarded);
      if (ran) handled++;
      if (ran && !granted.some((grant) => opens(grant, ...ran, foldsCase))) {
        fault(`ran ${nameOf(ran[0])} as ${JSON.stringify(ran[1])}`);
      }
      if (status !== 403) continue;
      refused++;
      // A semicolon ends the path on some routers, so it is ordinary only in the last segment's own text.
      const isOrdinary = (word: string, at: number) =>
        ["api", ...WORDS, ...VALUES].includes(word) && (at === words.length - 1 || !word.includes(";"));
      if (override || target !== `/${words.join("/")}` || !words.every(isOrdinary)) continue;
      compared++;
      const [unguarded] = (await ask(bare)).ran ?? [];
      if (unguarded && routes.includes(nameOf(unguarded))) fault("was refused");
    }
  }
  const requests = TABLES * REQUESTS;
  t.log(`${requests} requests: ${handled} reached a handler, ${refused} were refused, ${compared} of them ordinary`);
  t.deepEqual(faults.slice(0, 4), []);
  t.true(Math.min(handled, refused, 3 * compared) > requests / 10, "the search must often pass and often be refused");
}

function onNode(t: ExecutionContext, router: Router, behindGateway: boolean): Serve {
  return async (handlers, report, verifier) => {
    const bare = await listen(t, await router.build(handlers, report));
    if (behindGateway) return { bare, guarded: (await startGateway(t, verifier, { upstream: bare })).url };
    return { bare, guarded: await listen(t, await router.build(handlers, report, verifier)) };
  };
}

for (const [name, router] of Object.entries(ROUTERS)) {
  test.serial(name, (t) => search(t, onNode(t, router, false), router.foldsCase));
  if (!router.behindGateway) continue;
  test.serial(`the gateway before ${name}`, (t) => search(t, onNode(t, router, true), router.foldsCase));
}

const withPython = needs(hasFastApi && nginx, "python3-fastapi, python3-uvicorn and nginx");

for (const front of ["the gateway", "nginx"]) {
  async function guard(t: ExecutionContext, verifier: Verifier, api: string) {
    const { url } = await startGateway(t, verifier, front === "nginx" ? {} : { upstream: api });
    return front === "nginx" ? startNginx(t, url, api) : url;
  }

  withPython(`${front} before FastAPI`, async (t) => {
    const api = await startFastApi(t);
    await search(t, async (handlers, report, verifier) => {
      await api.serve(
        handlers.map(({ method, segments }) => [
          method,
          pattern(segments, "{rest:path}", decodeURIComponent, asTemplate),
        ]),
      );
      const heard = ({ headers }) => headers["x-ran"] && report(...api.ran(handlers, headers["x-ran"]));
      return { bare: api.url, guarded: await guard(t, verifier, api.url), heard };
    });

    await api.serve([["GET", "/items/"]]);
    const kit = await createTestKit({
      openapi: { openapi: "3.1.0", paths: { "/items/": { get: {} } } },
      trustedProxies: "127.0.0.1",
    });
    t.teardown(() => kit.close());
    const headers = await kit.mint({ permissioned_routes: "GET /items/" }).headers();
    t.is(await statusOf(await guard(t, kit.verifier, api.url), "GET", "/items/", headers), 200);
  });
}

for (const name of ["Express 4, mounted", "Express 5, mounted", "Express 4, halves", "Express 5, halves"]) {
  test.serial(`${name}: a grant of the mount point does not reach the wildcard below it`, async (t) => {
    const kit = await createTestKit();
    t.teardown(() => kit.close());
    const ran: string[] = [];
    const handlers = [["api", "*"], ["api"]].map((segments) => ({ method: "GET", segments }));
    const url = await listen(
      t,
      await ROUTERS[name].build(handlers, (handler) => ran.push(spell(handler)), kit.verifier),
    );
    const headers = await kit.mint({ permissioned_routes: { "/api": "GET" } }).headers();
    for (const path of ["/api", "/api/", "/api/?a"]) await statusOf(url, "GET", path, headers);
    t.deepEqual(ran, ["/api", "/api", "/api"]);
  });
}

for (const name of ["Express 4, app", "Express 5, app", "Fastify", "Hono"]) {
  test.serial(`${name}: a grant of the root reaches the root`, async (t) => {
    const kit = await createTestKit();
    t.teardown(() => kit.close());
    const url = await listen(t, await ROUTERS[name].build([{ method: "GET", segments: [] }], () => {}, kit.verifier));
    t.is(await statusOf(url, "GET", "/", await kit.mint({ permissioned_routes: { "/": "GET" } }).headers()), 200);
  });
}
