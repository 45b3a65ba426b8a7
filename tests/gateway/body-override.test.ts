import { buffer } from "node:stream/consumers";
import test, { type ExecutionContext } from "ava";
import { overrideWatch } from "../../gateway/body-override.ts";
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
  [MULTIPART, `${named('name="a"', "1").replace("--b--", "--b")}${named('name="_method"').slice(5)}`],
  [MULTIPART, '--b\r\n\r\nContent-Disposition: form-data; name="_method"\r\n\r\nDELETE\r\n--b--'],
  [MULTIPART, '--b\nContent-Disposition: form-data; name="_method"\n\nDELETE\n--b--'],
  ['multipart/form-data; charset=utf-8; boundary="b"', named('name="_method"')],
  ["multipart/form-data; boundary=a; boundary=b", named('name="_method"')],
  ["multipart/form-data; boundary=b,c", named('name="_method"')],
  ["application/json", '{"a":{"b":["}\\"","\\\\"]},"_method":"DELETE"}'],
  ["application/json", '{"a":1,\n "_method" : "DELETE"}'],
  ["application/vnd.api+json", '{"\\u005fmetho\\u0064":"DELETE"}'],
] as const;

const ORDINARY = [
  [FORM, "method=card&payment_method=card&order[ship][method]=air&note=the+_method+field&rest=100%"],
  [MULTIPART, named('name="method"', "payment_method")],
  ["application/json", '{"method":"tools/call","payment_method":"_method","code":"a; .method()"}'],
  [FORM, "next=%2Forders%3Fa%3D1%26_method%3DPUT&_methodology=1&order[_method]=air"],
  [MULTIPART, named('name="file"; filename="_method.html"', '<input name="_method">\r\n\r\na=1&_method=PUT')],
  [MULTIPART, named('name="file"', named('name="_method"').replaceAll("--b", "--other"))],
  ["application/json", '{"form":{"_method":"PUT"},"rows":[{"_method":"PUT"}]}'],
  ["application/json", JSON.stringify({ text: '{"a":1,"_method":"PUT"}', name: "_method" })],
  ["application/json", '[{"_method":"PUT"}]'],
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
  const permissioned_routes = { "/orders": "GET,POST", "/any": "+0" };
  const token = stack.kit.mint({ permissioned_routes, max_requests: 1000, maxrq_window: 0 });
  const jwt = await token.jwt();
  const post = async (path: string, type: string, body: string, headers = {}) =>
    (await stack.call(`POST ${path}`, { jwt, body, headers: { "content-type": type, ...headers } })).verdict;
  return { ...stack, token, whole, post };
}

test("a body that overrides the method reaches the API only where every method is granted", async (t) => {
  const { kit, token, post, whole } = await prepare(t);
  for (const [type, body] of OVERRIDING) t.is(await post("/orders", type, body), "403 PERMISSION_DENIED", body);
  t.is(await post("/orders", FORM, `a=${"x".repeat(2 ** 21)}&_method=DELETE`), "403 PERMISSION_DENIED");
  t.is(await post("/orders", "text/plain", "_method=DELETE", { connection: "content-type" }), "403 PERMISSION_DENIED");
  t.deepEqual(whole, []);
  t.like(await kit.verifier.quota(token.id), [{ used: 0 }]);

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

test("the verdict is the same wherever the body is cut", async (t) => {
  for (const cases of [OVERRIDING, ORDINARY]) {
    for (const [type, body] of cases) {
      const inTwo = Array.from(body, (_, at) => [body.slice(0, at), body.slice(at)]);
      for (const pieces of [[...body], ...inTwo]) {
        let found = 0;
        const watch = overrideWatch(type, () => new Promise(() => found++));
        for (const piece of pieces) watch.write(piece);
        t.is(found, cases === OVERRIDING ? 1 : 0, pieces.join("|"));
      }
    }
  }
});
