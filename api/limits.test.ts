import { once } from "node:events";
import { connect } from "node:net";
import { proxyNetworks } from "../sdk/network/origins.ts";
import { apiSuite } from "../tests/support/api-suite.ts";
import { until } from "../tests/support/until.ts";

const it = apiSuite();
const trustedProxies = proxyNetworks({ trustedProxies: "loopback" });
const from = (url: string, address: string) => fetch(url, { headers: { "x-forwarded-for": address } });

it("a public address has a rate of its own, and a private one has none", async (t, { serve }) => {
  const { url } = await serve({ trustedProxies, limits: { requestsPerMinute: 2 } });
  const statuses = async (...addresses: string[]) => {
    const seen = [];
    for (const address of addresses) seen.push((await from(`${url}/v1/tokens`, address)).status);
    return seen;
  };
  t.deepEqual(await statuses("203.0.113.1", "::ffff:203.0.113.1", "203.0.113.1", "203.0.113.2"), [200, 200, 429, 200]);
  t.deepEqual(await statuses("2001:db8::1", "2001:db8:0:ff::2", "2001:db8::3", "2001:db8:1::1"), [200, 200, 429, 200]);
  t.deepEqual(await statuses("junk", "other junk", "more"), [200, 200, 429]);
  t.deepEqual(await statuses("10.0.0.1", "10.0.0.1", "10.0.0.1", "::1", "::1", "::1"), [200, 200, 200, 200, 200, 200]);

  const refused = await from(`${url}/no/such/route`, "203.0.113.1");
  t.like(await refused.json(), { error: { code: "TOO_MANY_REQUESTS" } });
  const wait = Number(refused.headers.get("retry-after"));
  t.true(wait > 1 && wait <= 60);
});

it("a port that a proxy has appended is no part of the address", async (t, { serve }) => {
  const { url } = await serve({ trustedProxies, limits: { requestsPerMinute: 1 } });
  const callers = ["203.0.113.1:5001", "203.0.113.2:5001", "[2001:db8::1]:5001", "10.0.0.1:5001", "10.0.0.1:5002"];
  for (const address of callers) t.is((await from(`${url}/live`, address)).status, 200, address);
  t.is((await from(`${url}/live`, "203.0.113.1:5002")).status, 429);
});

it("an address is believed only from a trusted proxy", async (t, { serve }) => {
  const { app } = await serve({ limits: { requestsPerMinute: 1 } });
  const ask = (claimed: string) =>
    app.inject({ url: "/live", remoteAddress: "203.0.113.1", headers: { "x-forwarded-for": claimed } });
  t.deepEqual([(await ask("10.0.0.1")).statusCode, (await ask("10.0.0.1")).statusCode], [200, 429]);
});

it("strangers cannot take every feed", async (t, { serve }) => {
  const { url } = await serve({ trustedProxies, limits: { feeds: 4 } });
  const open = async (address: string) => {
    const response = await from(`${url}/v1/feed`, address);
    t.teardown(() => response.body?.cancel());
    return response;
  };
  const addresses = ["203.0.113.1", "203.0.113.1", "203.0.113.2", "203.0.113.3", "203.0.113.4", "10.0.0.1", "10.0.0.1"];
  const feeds = [];
  for (const address of addresses) feeds.push(await open(address));
  t.deepEqual(
    feeds.map(({ status }) => status),
    [200, 429, 200, 200, 503, 200, 503],
  );
  await feeds[0]?.body?.cancel();
  await until("its place is free again", async () => (await open("203.0.113.1")).ok);
});

it("a request that does not arrive in its time is refused then", async (t, { serve }) => {
  const { url } = await serve({ limits: { requestMs: 200 } });
  const socket = connect(Number(new URL(url).port), "127.0.0.1");
  socket.write("GET /live HTTP/1.1\r\nhost: x\r\n");
  const [answer] = await once(socket, "data", { signal: AbortSignal.timeout(20_000) });
  t.regex(`${answer}`, /^HTTP\/1.1 408 /);
});
