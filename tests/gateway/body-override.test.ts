import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import test, { type ExecutionContext } from "ava";
import { OverrideInBody, overrideWatch } from "../../gateway/body-override.ts";
import { guarded } from "./support.ts";

const FORM = "application/x-www-form-urlencoded";
const MULTIPART = "multipart/form-data; boundary=b";
const part = (header: string, value = "DELETE") => `--b\r\n${header}\r\n\r\n${value}\r\n--b--\r\n`;
const named = (name: string, value?: string) => part(`Content-Disposition: form-data; ${name}`, value);

const OVERRIDING = [
  [FORM, "_method=DELETE"],
  [FORM, "a=1&%5Fme%74hod=PUT"],
  [FORM, `a=1;${"+".repeat(300)}.method=PUT`],
  [FORM, "a=1&[_method]=DELETE"],
  [FORM, "_method%5B0%5D=DELETE"],
  ["", "_method=DELETE"],
  ["Multipart/Form-Data", "_method=DELETE"],
  [MULTIPART, named('name="_method"')],
  [MULTIPART, named("NAME =\r\n _method")],
  [MULTIPART, named('name="\\_me\\thod"')],
  [MULTIPART, named("name*=UTF-8''%5Fmethod")],
  [MULTIPART, named(`name${"=".repeat(300)}"_method"`)],
  [MULTIPART, named(`name="_me\0${"unread ".repeat(50)}\r\nthod"`)],
  [MULTIPART, part("Content-ID: _method")],
  ["application/json", '{"a":1,\n "_method" : "DELETE"}'],
  ["application/vnd.api+json", '{"\\u005fmetho\\u0064":"DELETE"}'],
] as const;

const ORDINARY = [
  [FORM, "method=card&payment_method=card&order[ship][method]=air&note=the+_method+field&rest=100%"],
  [MULTIPART, named('name="method"', "payment_method")],
  ["application/json", '{"method":"tools/call","payment_method":"_method","code":"a; .method()"}'],
  ["text/plain", "_method=DELETE"],
] as const;

async function prepare(t: ExecutionContext) {
  const whole: string[] = [];
  const stack = await guarded(t, "proxy", {
    api: (req, res) =>
      void buffer(req).then(
        (body) => res.end(`${whole.push(`${body}`)}`),
        () => {},
      ),
  });
  const jwt = await stack.kit.mint({ permissioned_routes: { "/orders": "GET,POST", "/any": "+0" } }).jwt();
  const post = async (path: string, type: string, body: string, headers = {}) =>
    (await stack.call(`POST ${path}`, { jwt, body, headers: { "content-type": type, ...headers } })).verdict;
  return { ...stack, jwt, whole, post };
}

test("a body that overrides the method reaches the API only where every method is granted", async (t) => {
  const { post, whole } = await prepare(t);
  for (const [type, body] of OVERRIDING) t.is(await post("/orders", type, body), "403 PERMISSION_DENIED", body);
  t.is(await post("/orders", FORM, `a=${"x".repeat(2 ** 21)}&_method=DELETE`), "403 PERMISSION_DENIED");
  t.is(await post("/orders", "text/plain", "_method=DELETE", { connection: "content-type" }), "403 PERMISSION_DENIED");
  t.deepEqual(whole, []);

  for (const [type, body] of ORDINARY) t.is(await post("/orders", type, body), "200", body);
  for (const [type, body] of OVERRIDING) t.is(await post("/any", type, body), "200", body);
  t.deepEqual(
    whole,
    [...ORDINARY, ...OVERRIDING].map(([, body]) => body),
  );
});

test("the API hears of no other type than the one by which the body was watched", async (t) => {
  const { post, seen } = await prepare(t);
  t.is(await post("/orders", "text/plain", "_method=DELETE", { content_type: FORM, "content.type": FORM }), "200");
  t.false(seen[0].rawHeaders.includes(FORM));
});

test("the verdict is the same when the body comes a byte at a time", async (t) => {
  const { kit, jwt } = await prepare(t);
  const decision = await kit.verifier.validate(jwt);
  if (!decision.ok) return t.fail(decision.code);
  const facts = { method: "POST", target: "/orders", headers: {}, peer: undefined };
  const watched = (type: string, body: string) =>
    buffer(Readable.from([...body]).pipe(overrideWatch(decision.caller, facts, type) ?? t.fail("It is not watched")));
  for (const [type, body] of OVERRIDING) await t.throwsAsync(watched(type, body), { instanceOf: OverrideInBody }, body);
  for (const [type, body] of ORDINARY.slice(0, -1)) t.is(`${await watched(type, body)}`, body);
});
