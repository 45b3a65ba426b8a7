import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import { type AddressInfo, connect } from "node:net";
import test from "ava";
import { createGateway } from "../../gateway/index.ts";
import { send } from "../sdk/servers.ts";
import { until } from "../support/until.ts";
import { guarded, open, QUIET, raw, startGateway } from "./support.ts";

const PREPAID = { max_requests: 5, maxrq_window: 0 };

test("both directions stream at once", async (t) => {
  const { kit, url } = await guarded(t, "proxy", { api: (req, res) => req.pipe(res) });
  const { outgoing, response } = open(url, "POST /echo", await kit.mint().headers());
  for (const word of ["one", "two", "three"]) {
    outgoing.write(word);
    t.is(`${await once(await response, "data")}`, word);
  }
  outgoing.end();
  await once(await response, "end");
});

test("a 304 that gives the length of what it stands for arrives, and is no fault", async (t) => {
  const logged: string[] = [];
  const { kit, call } = await guarded(t, "proxy", {
    api: (_req, res) => res.writeHead(304, { etag: '"a"', "content-length": 50 }).end(),
    gateway: { logger: { warn: (line) => logged.push(line) } },
  });
  const answer = await call("GET /a", { headers: await kit.mint().headers() });
  t.like(answer, { status: 304, headers: { etag: '"a"', "content-length": "50" } });
  t.deepEqual(logged, []);
});

test("a caller who does not read holds the API back", async (t) => {
  const megabyte = Buffer.alloc(1 << 20);
  let written = 0;
  const { kit, url } = await guarded(t, "proxy", {
    api: async (_req, res) => {
      for (; written < 128; written++) if (!res.write(megabyte)) await once(res, "drain");
      res.end();
    },
  });
  const { outgoing, response } = open(url, "GET /large", await kit.mint().headers());
  outgoing.end();
  let [size, furthestAhead] = [0, 0];
  const body = await response;
  await new Promise((resolve) => setTimeout(resolve, 1500));
  for await (const chunk of body) {
    size += chunk.length;
    furthestAhead = Math.max(furthestAhead, written - size / megabyte.length);
  }
  t.is(size, 128 << 20);
  t.true(furthestAhead < 96, `${furthestAhead} MB were buffered`);
});

test("a slow caller gets a download's last piece, though the API has closed its idle connection", async (t) => {
  const { kit, call, gateway } = await guarded(t, "proxy", {
    api: (req, res) => res.end("x".repeat(30_000), () => req.socket.end()),
  });
  // To the gateway, a corked connection is one whose caller is behind.
  gateway.server.on("request", ({ socket }) => socket.cork());
  t.is((await call("GET /large", { jwt: await kit.mint().jwt() })).body.length, 30_000);
});

test("pipelined requests run in turn, and none outlives its caller", async (t) => {
  const { kit, url, seen } = await guarded(t, "proxy", { api: (req, res) => req.url === "/silent" || res.end() });
  const { authorization } = await kit.mint().headers();
  const socket = connect({ host: "127.0.0.1", port: Number(new URL(url).port) });
  const requests = ["/a", "/b", "/silent", "/c"].map((path) => `GET ${path} HTTP/1.1\r\nHost: a\r\n`);
  socket.write(requests.map((start) => `${start}Authorization: ${authorization}\r\n\r\n`).join(""));
  const silent = await until("the third arrives", () => seen[2]);
  socket.destroy();
  await until("the API's side closes", () => silent.socket.destroyed);
  t.deepEqual(
    seen.map(({ url }) => url),
    ["/a", "/b", "/silent"],
  );
});

test("a caller who stops reading is cut off after the idle time", async (t) => {
  const { kit, url, seen } = await guarded(t, "proxy", {
    gateway: { idleTimeout: 1 },
    api: (_req, res) => res.write(Buffer.alloc(64 << 20)),
  });
  const { outgoing, response } = open(url, "GET /large", await kit.mint().headers());
  outgoing.end();
  (await response).on("error", () => {});
  t.true(await until("the API's side closes", () => seen[0].socket.destroyed));
});

test("an answer that comes before the upload is read reaches the caller", async (t) => {
  const { kit } = await guarded(t, "proxy");
  const program = `require("net").createServer((socket) => socket.once("data", () => {
    socket.pause().write("HTTP/1.1 413 Too Large\\r\\nContent-Length: 3\\r\\n\\r\\nbig", () => socket.destroy());
  })).listen(0, "127.0.0.1", function () { console.log(String(this.address().port)); })`;
  // In a process of its own, so that it can hang up between two of the gateway's writes.
  const api = spawn(process.execPath, ["-e", program]);
  t.teardown(() => api.kill());
  const upstream = `http://127.0.0.1:${Number(await once(api.stdout, "data"))}`;
  const { url } = await startGateway(t, kit.verifier, { upstream });
  const { authorization } = await kit.mint().headers();
  const body = Buffer.alloc(8 << 20);

  /** As Python's urllib does it: `Connection: close`, and the whole body before a look at the answer. */
  async function upload(credential: string) {
    const socket = connect({ host: "127.0.0.1", port: Number(new URL(url).port) }).pause();
    socket.write(
      `PUT /a HTTP/1.1\r\nHost: a\r\nConnection: close\r\n${credential}Content-Length: ${body.length}\r\n\r\n`,
    );
    await new Promise((resolve, reject) => socket.on("error", reject).write(body, resolve));
    return (await socket.toArray()).join("");
  }
  for (let round = 0; round < 20; round++) {
    t.regex(await upload(`Authorization: ${authorization}\r\n`), /^HTTP\/1.1 413 Too Large.*big$/s);
  }
  t.regex(await upload(""), /^HTTP\/1.1 401 .*MISSING_TOKEN/s);
});

test("the API gets no header that was not judged, however many come first", async (t) => {
  const { kit, url, seen } = await guarded(t, "proxy");
  const { authorization } = await kit.mint({ permissioned_routes: { "/a": "GET" } }).headers();
  const start = ["GET /a HTTP/1.1", "Host: api", `Authorization: ${authorization}`];
  const many = Array(1005).fill("A: 1");
  t.is((await raw(url, [...start, ...many, "X-HTTP-Method: DELETE"])).verdict, "403 PERMISSION_DENIED");
  const twice = ["Authorization: second", "Content-Type: text/plain", "content-type: second"];
  t.is((await raw(url, [...start, ...twice])).verdict, "200");
  t.false(seen[0].rawHeaders.includes("second"));
});

test("an API that refuses the connection gives 502 and costs no quota", async (t) => {
  const { kit } = await guarded(t, "proxy");
  const api = createServer().listen(0, "127.0.0.1");
  await once(api, "listening");
  const upstream = `http://127.0.0.1:${(api.address() as AddressInfo).port}`;
  const warnings: string[] = [];
  const { url } = await startGateway(t, kit.verifier, { upstream, logger: { warn: (line) => warnings.push(line) } });
  await once(api.close(), "close");
  const token = kit.mint(PREPAID);
  for (const body of [undefined, "x".repeat(2 << 20)]) {
    const reply = await send(url, "POST /a", { jwt: await token.jwt(), body });
    t.is(reply.verdict, "502 UPSTREAM_UNAVAILABLE");
    t.notRegex(JSON.stringify(reply.body), /127\.0\.0\.1/);
  }
  t.like(await kit.verifier.quota(token.id), [{ used: 0 }]);
  t.regex(warnings.join(), /ECONNREFUSED/);
});

test("a silent API gives 504, a broken one 502, and a cut or stalled body does not look whole", async (t) => {
  const { kit, call, url } = await guarded(t, "proxy", {
    gateway: { timeout: 3, idleTimeout: 1 },
    api: (req, res) => {
      if (req.url === "/broken") req.socket.end("not HTTP\r\n\r\n");
      if (req.url === "/stalled") res.write("part");
      if (req.url === "/cut") res.write("part", () => setTimeout(() => res.destroy(), 100));
    },
  });
  const token = kit.mint(PREPAID);
  const jwt = await token.jwt();
  const whole = (path: string) =>
    fetch(url + path, { headers: { authorization: `Bearer ${jwt}` } }).then((response) => response.text());
  await Promise.all([
    call("GET /silent", { jwt }).then(({ verdict }) => t.is(verdict, "504 UPSTREAM_TIMEOUT")),
    call("GET /broken", { jwt }).then(({ verdict }) => t.is(verdict, "502 UPSTREAM_UNAVAILABLE")),
    t.throwsAsync(whole("/cut")),
    t.throwsAsync(whole("/stalled")),
  ]);
  // Of the four, only the 502 is refunded.
  t.like(await kit.verifier.quota(token.id), [{ used: 3 }]);
});

test("an upload that breaks off does not look whole to the API", async (t) => {
  const { kit, url, seen } = await guarded(t, "proxy", { api: (req) => req.resume() });
  const { outgoing, response } = open(url, "PUT /file", await kit.mint().headers());
  response.catch(() => {});
  outgoing.write("part");
  const upload = await until("it arrives", () => seen[0]);
  outgoing.destroy();
  await until("the API's side closes", () => upload.closed);
  t.false(upload.complete);
});

test("a body stays a body, however it is framed", async (t) => {
  const { kit, call, seen } = await guarded(t, "proxy", { api: (req, res) => req.pipe(res) });
  const jwt = await kit.mint().jwt();
  const body = "GET /api/admin HTTP/1.1\r\nHost: api\r\n\r\n";
  const framings = [
    { "transfer-encoding": "chunked" },
    { "content-length": `${body.length}` },
    { "content-length": `${body.length}`, connection: "content-length" },
  ];
  for (const method of ["GET", "DELETE", "POST"]) {
    for (const headers of framings) t.is((await call(`${method} /a`, { jwt, headers, body })).body, body);
  }
  t.deepEqual([...new Set(seen.map(({ url }) => url))], ["/a"]);
});

test("only a caller who passes is asked for the body", async (t) => {
  const { kit, url } = await guarded(t, "proxy", { api: (req, res) => req.pipe(res) });
  const expecting = { expect: "100-continue", "content-length": "4" };
  const refused = open(url, "PUT /a", expecting);
  refused.outgoing.on("continue", () => t.fail());
  t.is((await refused.response).statusCode, 401);
  const { outgoing, response } = open(url, "PUT /a", { ...expecting, ...(await kit.mint().headers()) });
  outgoing.on("continue", () => outgoing.end("body"));
  t.is((await (await response).toArray()).join(""), "body");
});

test("the request line and Host cannot choose another server or path", async (t) => {
  const { kit, url, seen } = await guarded(t, "proxy");
  const authorization = `Authorization: Bearer ${await kit.mint().jwt()}`;
  for (const line of [`GET ${url}/a`, "GET //a/b", "OPTIONS *"]) {
    t.is((await raw(url, [`${line} HTTP/1.1`, "Host: api", authorization])).verdict, "403 PATH_AMBIGUOUS");
  }
  t.is((await raw(url, ["GET /a HTTP/1.1", "Host: api/admin?", authorization])).verdict, "200");
  t.notRegex(seen[0].rawHeaders.join(), /admin/);
});

test("a trusted proxy's word on address, host and scheme is passed on", async (t) => {
  const { kit, call, seen } = await guarded(t, "proxy", { kit: { trustedProxies: "loopback" } });
  const jwt = await kit.mint({ allowed_cidr: "203.0.113.0/24" }).jwt();
  const headers = { "x-forwarded-host": "api.example.com", "x-forwarded-proto": "https" };
  const from = (chain: string) => call("GET /a", { jwt, headers: { ...headers, "x-forwarded-for": chain } });
  t.is((await from("203.0.113.5, 198.51.100.1")).verdict, "403 ADDRESS_NOT_ALLOWED");
  t.is((await from("198.51.100.1, ::ffff:203.0.113.5")).verdict, "200");
  t.like(seen[0].headers, { ...headers, "x-forwarded-for": "::ffff:203.0.113.5" });
});

test("a stream ends with its token, and others go on", async (t) => {
  const streams: ServerResponse[] = [];
  const { kit, url } = await guarded(t, "proxy", { api: (_req, res) => streams.push(res) && res.flushHeaders() });
  const [revoked, sold, leaked, lapsed, kept] = Array.from({ length: 5 }, () => kit.mint());
  for (const token of [revoked, sold, leaked, lapsed, kept]) {
    const headers = token === lapsed ? { "x-api-key": token.apiKey() } : await token.headers();
    const { outgoing, response } = open(url, "GET /events", headers);
    outgoing.end();
    (await response).on("error", () => {}).resume();
  }
  revoked.revoke();
  sold.transfer("bob.test.near");
  kit.source.update(leaked.id, { keys: [] });
  const expires_at = new Date(Date.now() + 60_000).toISOString().replace(/\.\d+/, "");
  kit.source.update(lapsed.id, { keys: kit.source.token(lapsed.id).keys.map((key) => ({ ...key, expires_at })) });
  await until("three streams end", () => streams.slice(0, 3).every(({ closed }) => closed));
  t.false(streams[3].closed);
  kit.advance(61);
  await until("the stream of the expired key ends", () => streams[3].closed);
  t.false(streams[4].closed);
});

test("it says whether it is ready, and takes only an origin as its upstream", async (t) => {
  const { kit, call } = await guarded(t, "proxy");
  t.is((await call("GET /_rodit/ready")).status, 200);
  const jwt = await kit.mint().jwt();
  kit.verifier.store.take = () => Promise.reject(new Error("down"));
  await call("GET /a", { jwt });
  t.is((await call("GET /_rodit/ready")).status, 503);
  for (const upstream of ["http://api.test/v1", "api.test:80", "ftp://api.test", "http://me:secret@api.test"]) {
    const error = t.throws(() => createGateway(kit.verifier, { upstream, logger: QUIET }), { code: "INVALID_SETTING" });
    t.notRegex(error.message, /secret/);
  }
});
