// What browsers, downloads and other people's clients need of the reverse proxy, and of nginx with forward-auth.
import ava from "ava";
import { relocated } from "../../gateway/headers.ts";
import { listen } from "../sdk/servers.ts";
import { chromiumPath, launch } from "../support/chromium.ts";
import { needs } from "../support/services.ts";
import { guarded, nginx, raw } from "./support.ts";

const bytesOf = (text: string) => Buffer.from(text).toString("latin1");

for (const mode of ["proxy", "nginx"] as const) {
  const test = mode === "nginx" ? needs(nginx, "nginx") : ava.serial;

  test(`${mode}: headers cross byte for byte, in both directions`, async (t) => {
    const lines = [
      bytesOf('Content-Disposition: attachment; filename="上海.pdf"'),
      "x-ODD: caf\xe9",
      "A: 1",
      "B: 2",
      "A: 3",
    ];
    const { kit, url, seen } = await guarded(t, mode, {
      api: ({ socket, url: path }) => {
        const [framing, body] =
          path === "/chunked" ? ["Transfer-Encoding: chunked", "1\r\n!\r\n0\r\n\r\n"] : ["Content-Length: 1", "!"];
        const head = ["HTTP/1.1 200 Fine", "Connection: close", framing, ...lines, "", ""].join("\r\n");
        if (path === "/at-once") socket.end(head + body, "latin1");
        else socket.write(head, "latin1", () => setTimeout(() => socket.end(body), 50));
      },
    });
    const { authorization } = await kit.mint().headers();
    for (const path of ["/at-once", "/later", "/chunked"]) {
      const { text } = await raw(url, [
        `GET ${path} HTTP/1.1`,
        "Host: api",
        `Authorization: ${authorization}`,
        ...lines,
      ]);
      t.true(text.startsWith("HTTP/1.1 200 Fine\r\n") && text.includes(`\r\n${lines.join("\r\n")}\r\n`), text);
    }
    t.true(seen[0].rawHeaders.join(": ").includes(lines.join(": ")));
  });

  test(`${mode}: a redirect to the API's own address leads to the gateway, and others stay`, async (t) => {
    const { kit, url, call } = await guarded(t, mode, {
      api: ({ headers, socket }, res) => {
        const location = `${headers["x-to"]}`.replace("HOST", `${headers.host}`).replace("PORT", `${socket.localPort}`);
        res.writeHead(307, { location }).end();
      },
    });
    const jwt = await kit.mint().jwt();
    const sentTo = async (to: string) => (await call("GET /a", { jwt, headers: { "x-to": to } })).headers.location;
    for (const own of ["http://HOST", "https://HOST", "http://127.0.0.1:PORT"]) {
      t.is(await sentTo(`${own}/items/?a=%2f#top`), `${url}/items/?a=%2f#top`);
    }
    for (const other of ["https://files.example.com/a", "http://127.0.0.1:1/a", "/items/", "mailto:a@example.com"]) {
      t.is(await sentTo(other), other);
    }
    t.regex(`${await sentTo("http://HOST@example.com/")}`, /@example\.com\/$/);
  });

  test(`${mode}: an offer of another protocol is ignored`, async (t) => {
    const { kit, call, seen } = await guarded(t, mode, { api: (req, res) => req.pipe(res) });
    const jwt = await kit.mint().jwt();
    for (const upgrade of ["TLS/1.2", "h2c", "TLS/1.3, HTTP/2.0"]) {
      t.is((await call("POST /a", { jwt, headers: { connection: "Upgrade", upgrade }, body: "kept" })).body, "kept");
    }
    t.false(seen.some(({ headers }) => headers.upgrade));
  });

  test(`${mode}: a public route needs no token, and opens nothing else`, async (t) => {
    const publicRoutes = ["GET /status", "get /docs/*", "POST /hooks/{name}"];
    const { kit, call, seen } = await guarded(t, mode, { gateway: { publicRoutes } });
    const token = kit.mint({ max_requests: 5, maxrq_window: 0 });
    const headers = { "x-rodit-token-id": "forged", ...(await token.headers()) };
    const allowed = ["GET /status?full", "HEAD /status", "GET /docs/a/b.html", "POST /hooks/stripe"];
    for (const line of allowed) t.is((await call(line)).verdict, "200", line);
    t.is((await call("GET /status", { headers })).verdict, "200");
    t.false(seen.some(({ rawHeaders }) => /x-rodit/i.test(rawHeaders.join())));
    t.like(await kit.verifier.quota(token.id), [{ used: 0 }]);

    const others = ["POST /status", "GET /status/a", "GET /statusx", "GET /status?_method=DELETE", "POST /hooks/a%2Fb"];
    const escapes = ["../admin", "..%2Fadmin", "%2e%2e/admin", "..;/admin"].map((rest) => `GET /docs/${rest}`);
    for (const line of [...others, ...escapes]) t.is((await call(line)).verdict, "401 MISSING_TOKEN", line);
    t.is((await call("POST /hooks/a", { headers: { "x-http-method-override": "DELETE" } })).status, 401);
    if (mode === "proxy") t.is((await call("POST /hooks/a", { body: { _method: "DELETE" } })).status, 403);
    t.is(seen.length, allowed.length + 1);
  });

  test(`${mode}: only a named origin's preflight is answered, and the API's own CORS stays for others`, async (t) => {
    const named = "https://app.example.com";
    const { kit, call, seen } = await guarded(t, mode, {
      gateway: { cors: [named] },
      api: (_req, res) =>
        res.writeHead(200, { "access-control-allow-origin": "https://own.test", vary: "Accept" }).end(),
    });
    const preflight = (origin: string) =>
      call("OPTIONS /a", { headers: { origin, "access-control-request-method": "PUT" } });
    t.like(await preflight(named), { status: 204, headers: { "access-control-allow-methods": "PUT" } });
    t.like(await preflight(`${named}.test`), { status: 401, headers: { "access-control-allow-origin": undefined } });
    t.is((await call("OPTIONS /a", { headers: { origin: named } })).status, 401);
    t.is(seen.length, 0);
    const jwt = await kit.mint().jwt();
    for (const origin of [named, "https://own.test"]) {
      const { headers } = await call("GET /a", { jwt, headers: { origin } });
      t.like(headers, { "access-control-allow-origin": origin, vary: "Accept, Origin" });
    }
  });
}

needs(chromiumPath && nginx, "Chromium and nginx")("a page of a named origin reads answers and refusals", async (t) => {
  const browser = await launch();
  t.teardown(() => browser.close());
  const [named, other] = [await listen(t, (_req, res) => res.end()), await listen(t, (_req, res) => res.end())];
  const page = await browser.newPage();
  const ask = (url: string, headers: object, method = "PUT") =>
    page.evaluate(
      ([url, init]) =>
        fetch(url, init).then(
          (answer) => `${answer.status} ${answer.headers.get("ratelimit")} ${answer.headers.has("retry-after")}`,
          () => "blocked",
        ),
      [url, { method, headers: { ...headers, "content-type": "application/json" }, body: "{}" }] as [
        string,
        RequestInit,
      ],
    );

  for (const mode of ["proxy", "nginx"] as const) {
    const { kit, url } = await guarded(t, mode, { gateway: { cors: [named] } });
    const headers = await kit.mint({ max_requests: 1, maxrq_window: 0 }).headers();
    await page.goto(other);
    t.is(await ask(`${url}/a`, headers), "blocked");
    await page.goto(named);
    t.is(await ask(`${url}/a`, {}), "401 null false");
    t.is(await ask(`${url}/a`, headers), '200 "default";r=0 false');
    t.is(await ask(`${url}/a`, headers), '429 "default";r=0 true');
    t.is(await ask(`${url}/api/refresh`, headers, "POST"), "200 null false");
  }
});

ava("a redirect follows the caller's scheme, and without a known host names none", (t) => {
  const api = new URL("http://api.internal");
  const secure = { address: null, host: "api.example.com", scheme: "https" } as const;
  t.is(relocated("HTTP://API.internal:80?a", api, secure), "https://api.example.com?a");
  t.is(relocated("//api.internal/a", api, secure), "https://api.example.com/a");
  t.is(relocated("http://api.internal.test/a", api, secure), "http://api.internal.test/a");
  t.is(relocated("http://api.internal//other.test", api, { ...secure, host: null }), "/other.test");
});
