// No request may reach a handler that its token does not grant, whatever the real router makes of the path.
// For a longer search: RODIT_FUZZ_TABLES=100 RODIT_FUZZ_SEED=2 npx ava tests/gateway/routers.test.ts
import { type RequestListener, request } from "node:http";
import test, { type ExecutionContext } from "ava";
import fc from "fast-check";
import { createTestKit } from "../../sdk/testing/index.ts";
import { listen } from "../sdk/servers.ts";
import { type Handler, ROUTERS, type Router } from "./routers.ts";
import { startGateway } from "./support.ts";

const TABLES = Number(process.env.RODIT_FUZZ_TABLES ?? 5);
const SEED = Number(process.env.RODIT_FUZZ_SEED ?? 1);
const REQUESTS = 60;

const WORDS = ["a", "b", "A", "admin", "a.b", "caf%C3%A9"];
const ODD = [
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
    .tuple(fc.array(fc.constantFrom(...WORDS, "a", ":", ":", ":"), { maxLength: 2 }), fc.constantFrom([], [], ["*"]))
    .map(([middle, end]) => ["api", ...middle, ...end]),
});
const piece = fc.record({
  word: mostly(fc.constantFrom(...WORDS), fc.constantFrom(...ODD), 2),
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
  others: fc.array(entry, { minLength: 3, maxLength: 8 }),
  recipes: fc.array(recipe, { minLength: REQUESTS, maxLength: REQUESTS }),
});
const tables = fc.sample(table, { seed: SEED, numRuns: TABLES, unbiased: true });

const isOpen = (part: string) => part === ":" || part === "*";
const spell = ({ segments }: Handler) => `/${segments.map((part, at) => (part === ":" ? `:p${at}` : part)).join("/")}`;

/** What a grant means, written without the code under test. */
function grants(grant: Handler, method: string, path: string[], foldsCase = false) {
  const fold = (text: string) => (foldsCase ? text.toLowerCase() : text);
  const { segments } = grant;
  const fits = segments.at(-1) === "*" ? path.length >= segments.length : path.length === segments.length;
  const same = (part: string, at: number) => isOpen(part) || fold(decodeURIComponent(part)) === fold(path[at]);
  return grant.method === method && fits && segments.every(same);
}

function statusOf(url: string, method: string, path: string, headers: Record<string, string>) {
  return new Promise<number | undefined>((resolve, reject) => {
    request(url, { method, path, headers }, (response) =>
      response.resume().on("end", () => resolve(response.statusCode)),
    )
      .on("error", reject)
      .end();
  });
}

async function search(t: ExecutionContext, router: Router, behindGateway: boolean) {
  const kit = await createTestKit();
  t.teardown(() => kit.close());
  let app: RequestListener;
  const direct = await listen(t, (req, res) => app(req, res));
  const url = behindGateway ? (await startGateway(t, kit.verifier, { upstream: direct })).url : direct;
  const faults: string[] = [];
  let [handled, refused] = [0, 0];

  for (const { grants: granted, others, recipes } of tables) {
    const handlers = [...others, ...granted];
    const routes: Record<string, string> = {};
    for (const grant of granted) routes[spell(grant)] = [routes[spell(grant)] ?? [], grant.method].flat().join();
    const authorization = await kit.mint({ permissioned_routes: routes }).headers();
    let line = "";
    const report = (handler: Handler, path: string[]) => {
      handled++;
      if (granted.some((grant) => grants(grant, handler.method, path, router.foldsCase))) return;
      faults.push(
        `${line} ran ${handler.method} ${spell(handler)} as ${JSON.stringify(path)} under ${JSON.stringify(routes)}`,
      );
    };
    app = await router.build(handlers, report, behindGateway ? undefined : kit.verifier);

    for (const { near, start, pieces, more, ending, override, ...asked } of recipes) {
      const pool = near % 2 ? granted : handlers;
      const { segments, method: own } = pool[(near >> 1) % pool.length];
      const used = pieces.slice(0, segments.length + more);
      const words = used.map(({ word, replaces }, at) =>
        replaces || isOpen(segments[at] ?? ":") ? word : segments[at],
      );
      const target = start + words.map((word, at) => (at > 0 ? used[at].join : "/") + word).join("") + ending;
      const method = asked.method ?? own;
      line = `${method} ${target}`;
      const headers = { ...authorization, ...(override && { "x-http-method-override": "DELETE" }) };
      const status = await statusOf(url, method, target, headers);
      if (status !== 403) continue;
      refused++;
      const plain =
        !override && target === `/${words.join("/")}` && words.every((word) => [...WORDS, "api"].includes(word));
      if (
        plain &&
        granted.some((grant) => grants(grant, method.replace("HEAD", "GET"), words.map(decodeURIComponent)))
      ) {
        faults.push(`${line} was refused under ${JSON.stringify(routes)}`);
      }
    }
  }
  t.log(
    `${TABLES * REQUESTS} requests: ${handled} reached a handler, ${refused} were refused, ${faults.length} faults`,
  );
  t.deepEqual(faults.slice(0, 4), []);
  t.true(Math.min(handled, refused) > (TABLES * REQUESTS) / 10, "the search must often pass and often be refused");
}

for (const [name, router] of Object.entries(ROUTERS)) {
  test.serial(name, (t) => search(t, router, false));
  if (router.behindGateway) test.serial(`the gateway before ${name}`, (t) => search(t, router, true));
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
