// Every URL here leads to this file's own servers on loopback, so even a broken guard reaches nothing else.
// Other ranges go through the pure function only.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer, type RequestListener } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { tmpdir } from "node:os";
import { join } from "node:path";
import test, { type ExecutionContext } from "ava";
import { findProgram, needs } from "../../tests/support/services.ts";
import { until } from "../../tests/support/until.ts";
import { guardedFetch, isAllowedAddress, parseRanges } from "./guarded-fetch.ts";

const resolve = async () => ["127.0.0.1"];
const open = { resolve, allowHttp: true, allowedRanges: ["127.0.0.1"] };

async function serve(t: ExecutionContext, listener: RequestListener, tls?: { key: Buffer; cert: Buffer }) {
  const server = (tls ? createTlsServer(tls, listener) : createServer(listener)).listen(0, "127.0.0.1");
  await once(server, "listening");
  t.teardown(() => server.close().closeAllConnections());
  const seen = { port: server.address().port, connections: 0, closed: 0, url: "" };
  seen.url = `http${tls ? "s" : ""}://localhost:${seen.port}`;
  server.on("connection", (socket) => {
    seen.connections++;
    socket.on("close", () => seen.closed++);
  });
  return seen;
}

test("only public addresses are allowed by default", (t) => {
  const refused = `0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.1 127.0.0.1 127.255.0.9 169.254.169.254 172.31.255.255 192.0.0.192
    192.168.1.1 198.18.0.1 203.0.113.5 224.0.0.1 240.0.0.1 255.255.255.255 168.63.129.16 :: ::1 ::ffff:10.0.0.1
    ::ffff:7f00:1 ::7f00:1 fe80::1 fe80::1%eth0 fec0::1 fd00:ec2::254 ff02::1 64:ff9b::a00:1 64:ff9b:1::1 2002:a00:1::
    2001::1 2001:db8::1 0x7f.1 2130706433 example.com`.split(/\s+/);
  t.deepEqual(
    refused.filter((address) => isAllowedAddress(address)),
    [],
  );
  for (const address of ["93.184.216.34", "172.32.0.1", "::ffff:93.184.216.34", "2606:2800:220:1::1"]) {
    t.true(isAllowedAddress(address), address);
  }
});

test("a configured range is allowed, and no other", (t) => {
  const ranges = ["10.1.0.0/16", "fd00::/8"];
  const allowed = ["10.1.2.3", "::ffff:10.1.2.3", "fd00::1", "10.2.0.1", "fc00::1"].map((a) =>
    isAllowedAddress(a, ranges),
  );
  t.deepEqual(allowed, [true, true, true, false, false]);
  for (const bad of ["10.0.0.0/33", "10/8", "intranet", ""])
    t.throws(() => parseRanges([bad]), { code: "INVALID_ARGUMENT" });
});

test("no connection is made to loopback, however it is spelt", async (t) => {
  const server = await serve(t, (_request, response) => response.end());
  for (const host of ["localhost", "127.0.0.1", "2130706433", "0x7f.1", "[::ffff:127.0.0.1]"]) {
    await t.throwsAsync(guardedFetch(`http://${host}:${server.port}`, {}, { resolve, allowHttp: true }), {
      code: "ADDRESS_NOT_ALLOWED",
    });
  }
  const mixed = { ...open, resolve: async () => ["127.0.0.1", "127.0.0.2"] };
  await t.throwsAsync(guardedFetch(server.url, {}, mixed), { code: "ADDRESS_NOT_ALLOWED" });
  await t.throwsAsync(guardedFetch(server.url, {}, { ...open, allowHttp: false }), { code: "URL_NOT_ALLOWED" });
  await t.throwsAsync(guardedFetch(`http://a:b@localhost:${server.port}`, {}, open), { code: "URL_NOT_ALLOWED" });
  t.is(server.connections, 0);
});

test("the name is resolved once, and stays in the Host header", async (t) => {
  const server = await serve(t, (request, response) => response.end(request.headers.host));
  let lookups = 0;
  const counting = { ...open, resolve: async () => (lookups++ === 0 ? ["127.0.0.1"] : []) };
  t.is(String((await guardedFetch(server.url, {}, counting)).body), `localhost:${server.port}`);
  t.is(lookups, 1);
  t.is(server.connections, 1);
});

test("each redirect is checked, and credentials stay with their origin", async (t) => {
  const target = await serve(t, async (request, response) => {
    response.end(`${request.method} ${request.headers.authorization} ${await request.toArray()}`);
  });
  const { url } = await serve(t, (request, response) => {
    const status = Number(request.url?.slice(1));
    response.writeHead(status || 302, { location: status ? target.url : "/loop" }).end();
  });
  const answers = [["127.0.0.1"], ["127.0.0.2"]];
  await t.throwsAsync(guardedFetch(`${url}/302`, {}, { ...open, resolve: async () => answers.shift() }), {
    code: "ADDRESS_NOT_ALLOWED",
  });
  const post = { method: "POST", body: "hello", headers: { authorization: "secret" } };
  t.is((await guardedFetch(`${url}/302`, post, open)).status, 302);
  t.is(target.connections, 0);
  t.is(String((await guardedFetch(`${url}/307`, post, open)).body), "POST undefined hello");
  await t.throwsAsync(guardedFetch(`${url}/loop`, {}, open), { code: "TOO_MANY_REDIRECTS" });
});

test("a receiver that hangs, drips or never ends is cut off", async (t) => {
  const server = await serve(t, (request, response) => {
    const flood = () => {
      while (response.write(Buffer.alloc(65_536)));
    };
    if (request.url === "/drip") response.write("a");
    if (request.url === "/flood") response.on("drain", flood).emit("drain");
  });
  await t.throwsAsync(guardedFetch(`${server.url}/flood`, {}, { ...open, timeoutMs: 60_000 }), {
    code: "RESPONSE_TOO_LARGE",
  });
  const brief = { ...open, timeoutMs: 200 };
  for (const path of ["/hang", "/drip"])
    await t.throwsAsync(guardedFetch(server.url + path, {}, brief), { code: "FETCH_TIMEOUT" });
  await t.throwsAsync(guardedFetch(server.url, {}, { ...brief, resolve: () => new Promise(() => {}) }), {
    code: "FETCH_TIMEOUT",
  });
  await t.throwsAsync(guardedFetch(server.url, { signal: AbortSignal.abort() }, open), { message: /cancelled/ });
  await until("every connection is closed", () => server.closed === server.connections);
});

needs(findProgram("openssl"), "openssl")(
  "a certificate must come from the configured CA, for the URL's name",
  async (t) => {
    const dir = mkdtempSync(join(tmpdir(), "rodit-tls-"));
    t.teardown(() => rmSync(dir, { recursive: true }));
    const request =
      "req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=localhost -addext subjectAltName=DNS:localhost";
    execFileSync("openssl", request.split(" "), { cwd: dir, stdio: "ignore" });
    const tls = { key: readFileSync(join(dir, "key")), cert: readFileSync(join(dir, "cert")) };
    const server = await serve(t, (_request, response) => response.end("ok"), tls);
    const trusting = { ...open, allowHttp: false, ca: tls.cert };
    t.is((await guardedFetch(server.url, {}, trusting)).status, 200);
    await t.throwsAsync(guardedFetch(server.url, {}, open), { message: /SELF_SIGNED/ });
    await t.throwsAsync(guardedFetch(`https://127.0.0.1:${server.port}`, {}, trusting), { message: /ALTNAME/ });
  },
);

// Only Linux answers on all of 127.0.0.0/8.
(process.platform === "linux" ? test : test.skip)(
  "the socket gets the checked address, not the system's",
  async (t) => {
    const usual = await serve(t, (_request, response) => response.end("the system's"));
    const checked = createServer((_request, response) => response.end("the checked one")).listen(
      usual.port,
      "127.0.0.2",
    );
    await once(checked, "listening");
    t.teardown(() => checked.close());
    const guard = { allowHttp: true, allowedRanges: ["127.0.0.2"], resolve: async () => ["127.0.0.2"] };
    t.is(String((await guardedFetch(usual.url, {}, guard)).body), "the checked one");
  },
);
