// Every name and address here is loopback, so even a broken guard reaches only this file's servers.
import { createPublicKey, verify } from "node:crypto";
import { Readable } from "node:stream";
import test, { type ExecutionContext } from "ava";
import express5 from "express";
import express4 from "express4";
import { generateKey, SigningKey } from "../../chain/keys.ts";
import { call, listen } from "../../tests/compat/support.ts";
import { authKey, NOON, oldStore, World } from "../../tests/sdk/world.ts";
import { until } from "../../tests/support/until.ts";
import { feedStateSource } from "../query/index.ts";
import {
  createWebhookReceiver,
  createWebhookSender,
  deliverWebhook,
  signWebhook,
  standardPublicKey,
  webhookMiddleware,
  webhookTarget,
} from "./index.ts";

const key = new SigningKey(new Uint8Array(32).fill(1));
const local = { allowHttp: true, allowedRanges: ["127.0.0.1"], resolve: async () => ["127.0.0.1"] };
const message = { id: "01JEXAMP1E0000000000000002", event: "item_created", data: { id: 7 } };
const only = (prefix: string, headers: object) =>
  Object.fromEntries(Object.entries(headers).filter(([name]) => name.startsWith(prefix) || name === "content-type"));

async function setUp(t: ExecutionContext, terms = {}, options = {}, time: number | null = NOON) {
  const world = new World(t, time);
  const customer = world.client(terms);
  const { source, now } = world;
  const settings = { credentials: customer.credentials, source, now, store: oldStore(now), env: {}, ...options };
  const receiver = await createWebhookReceiver({ ...settings, logger: { warn() {} } });
  const signed = (more = {}, signer = world.server.key, at = now()) => signWebhook({ ...message, ...more }, signer, at);
  const receive = ({ body, headers }, peer = "203.0.113.5") =>
    receiver.receive({ body: Buffer.from(body), headers, peer });
  const verdict = async (...args: Parameters<typeof receive>) => {
    const result = await receive(...args);
    if (result.ok) result.settle(true);
    return result.ok ? (result.duplicate ? "duplicate" : "taken") : `${result.status} ${result.code}`;
  };
  return { world, customer, settings, receiver, signed, receive, verdict };
}

test("X-Signature matches RODiT's vector, and webhook-signature follows Standard Webhooks", (t) => {
  const { body, headers } = signWebhook(message, key, 1767225600000);
  t.is(body, '{"event":"item_created","data":{"id":7},"isError":false,"requestId":"01JEXAMP1E0000000000000002"}');
  t.like(headers, {
    "x-timestamp": "1767225600000",
    "x-signature":
      "2abdda04a071a2ec507d2025f51117400b379c63491c01866cf3740fb55d58a00afa26d19e720c114bd76fc10a80e243ba33c80603541d390969b13f72f20601",
    "webhook-id": message.id,
    "webhook-timestamp": "1767225600",
  });
  const x = Buffer.from(standardPublicKey(key.publicKey).replace(/^whpk_/, ""), "base64").toString("base64url");
  const publicKey = createPublicKey({ format: "jwk", key: { kty: "OKP", crv: "Ed25519", x } });
  const [version, signature] = headers["webhook-signature"].split(",");
  t.is(version, "v1a");
  t.true(verify(null, Buffer.from(`${message.id}.1767225600.${body}`), publicKey, Buffer.from(signature, "base64")));
});

test("a body keeps its text through any normalisation, and a bad message is refused", (t) => {
  const { body } = signWebhook({ id: "a", data: "e\u0301 😀" }, key);
  t.is(JSON.parse(body.normalize("NFC")).data, "e\u0301 😀");
  for (const bad of [{ id: "a.1" }, { id: "" }, { data: 1n }, { data: "x".repeat(300_000) }, { event: "" }]) {
    t.throws(() => signWebhook({ ...message, ...bad }, key), { code: "WEBHOOK_INVALID" });
  }
});

test("/webhook is appended only to a URL without a path", (t) => {
  const urls = [
    "https://a.test",
    "https://a.test/?k=1",
    "https://a.test/webhook",
    "https://not-set.example.com/webhook",
  ];
  t.deepEqual(urls.map(webhookTarget), [urls[2], "https://a.test/webhook?k=1", urls[2], null]);
});

test("either signature is enough, and dropping one makes no new attempt", async (t) => {
  const { signed, verdict, world } = await setUp(t);
  const first = signed({}, world.server.key, NOON + 500);
  t.is(await verdict({ ...first, headers: only("x-", first.headers) }), "taken");
  t.is(await verdict({ ...first, headers: only("webhook-", first.headers) }), "409 WEBHOOK_REPLAYED");
  const second = signed({ id: "second" }, world.root.key);
  const listed = `v1,c2hhcmVk v1a,AAAA ${second.headers["webhook-signature"]}`;
  const headers = { ...only("webhook-", second.headers), "webhook-signature": listed };
  t.is(await verdict({ ...second, headers }), "taken");
});

test("a receiver refuses what is forged, altered, old, early or for another customer", async (t) => {
  const { signed, verdict, world, customer } = await setUp(t);
  const good = signed({ recipient: customer.id });
  const withHeaders = (more) => ({ ...good, headers: { ...good.headers, ...more } });
  const sibling = world.client();
  for (const [request, expected] of [
    [signed({}, generateKey()), "401 WEBHOOK_SIGNATURE_INVALID"],
    [signed({}, sibling.key), "401 WEBHOOK_SIGNATURE_INVALID"],
    [{ ...good, body: good.body.replace("7", "8") }, "401 WEBHOOK_SIGNATURE_INVALID"],
    [withHeaders({ "x-timestamp": `${NOON + 1000}` }), "401 WEBHOOK_SIGNATURE_INVALID"],
    [signed({}, world.server.key, NOON - 301_000), "401 WEBHOOK_TIMESTAMP_INVALID"],
    [signed({}, world.server.key, NOON + 31_000), "401 WEBHOOK_TIMESTAMP_INVALID"],
    [signed({ recipient: sibling.id }), "403 WEBHOOK_RECIPIENT_MISMATCH"],
    [{ ...good, headers: only("none", good.headers) }, "400 WEBHOOK_HEADERS_MISSING"],
    [withHeaders({ "content-type": "text/plain" }), "415 WEBHOOK_CONTENT_TYPE"],
    [good, "taken"],
  ] as const) {
    t.is(await verdict(request), expected);
  }
});

test("the sender's keys and status are followed, and nothing passes unchecked", async (t) => {
  const { signed, verdict, world } = await setUp(t);
  const after = (change: () => void, signer?: SigningKey) => {
    change();
    world.advance(6);
    return verdict(signed({ id: `at${world.now()}` }, signer));
  };
  const next = generateKey();
  const update = (changes) => () => world.source.update(world.server.id, changes);
  t.is(await after(() => {}), "taken");
  t.is(await after(update({ keys: [authKey(next)] })), "401 WEBHOOK_SIGNATURE_INVALID");
  t.is(await after(() => {}, next), "taken");
  t.is(await after(update({ status: "revoked" }), next), "401 WEBHOOK_SIGNATURE_INVALID");
  const outage = () => Object.assign(world.source, { read: () => Promise.reject(new Error("down")) });
  t.is(await after(outage, world.root.key), "503 WEBHOOK_UNCHECKED");
});

test("webhook_cidr holds for the whole lineage, and only a trusted proxy may name the source", async (t) => {
  const { signed, verdict, world } = await setUp(t, { webhook_cidr: "203.0.113.0/24" }, { trustedProxies: "10.0.0.1" });
  world.source.amend(world.server.id, { webhook_cidr: "203.0.113.0/25" });
  const forwarded = signed({ id: "forwarded" });
  forwarded.headers["x-forwarded-for"] = "203.0.113.5";
  t.is(await verdict(signed(), "203.0.113.200"), "403 WEBHOOK_ADDRESS_NOT_ALLOWED");
  t.is(await verdict(forwarded, "198.51.100.1"), "403 WEBHOOK_ADDRESS_NOT_ALLOWED");
  t.is(await verdict(forwarded, "10.0.0.1"), "taken");
  t.is(await verdict(signed(), "::ffff:203.0.113.5"), "taken");
});

test("an attempt works once on replicas and across a restart; an event is handled until it succeeds", async (t) => {
  const { signed, receive, verdict, world, settings } = await setUp(t);
  const attempt = signed();
  const first = await receive(attempt);
  for (const store of [settings.store, undefined]) {
    const other = await createWebhookReceiver({ ...settings, store });
    const request = { ...attempt, body: Buffer.from(attempt.body), peer: "203.0.113.5" };
    t.like(await other.receive(request), { code: "WEBHOOK_REPLAYED" });
    await other.close();
  }
  const again = () => {
    world.advance(1);
    return verdict(signed());
  };
  t.is(await again(), "409 WEBHOOK_IN_PROGRESS");
  first.settle(false);
  t.deepEqual([await again(), await again()], ["taken", "duplicate"]);
});

for (const [name, express] of Object.entries({ "Express 4": express4, "Express 5": express5 })) {
  test(`${name}: a failed handler gets the retry, with the same id and data`, async (t) => {
    const { world, receiver } = await setUp(t, {}, {}, null);
    const seen = [];
    const app = express();
    app.post("/webhook", webhookMiddleware(receiver), express.json(), (req, res) => {
      res.sendStatus(seen.push(req.webhook) === 1 ? 500 : 204);
    });
    app.post("/parsed", express.json(), webhookMiddleware(receiver));
    const { url } = await listen(t, app);
    const data = { n: 1 };
    const sending = createWebhookSender(world.server.key, local).send(url, { event: "paid", data });
    data.n = 2;
    const result = await sending;
    t.like(result, { ok: true, status: 204, attempts: 2 });
    const expected = { id: result.id, event: "paid", data: { n: 1 }, sender: world.server.id };
    t.like(seen, [expected, expected]);

    const repeated = { method: "POST", ...signWebhook({ id: result.id }, world.server.key, Date.now() + 2000) };
    t.deepEqual((await call(`${url}/webhook`, null, repeated)).body, { duplicate: true });
    t.is((await call(`${url}/parsed`, null, repeated)).verdict, "500 WEBHOOK_RAW_BODY_MISSING");
    const large = { ...repeated, body: "x".repeat(262_145) };
    t.is((await call(`${url}/webhook`, null, large)).verdict, "413 WEBHOOK_TOO_LARGE");
    t.is(seen.length, 2);
  });
}

test("no connection is made to a name that resolves to loopback, or after a redirect", async (t) => {
  const inner = await listen(t, (_req, res) => res.end());
  inner.on("connection", () => t.fail("connected"));
  const named = inner.url.replace("127.0.0.1", "localhost");
  const unconfigured = createWebhookSender(key, { ...local, allowedRanges: [] });
  t.like(await unconfigured.send(named, message), { code: "ADDRESS_NOT_ALLOWED", attempts: 1 });
  t.like(await deliverWebhook(named, message, key, { ...local, allowHttp: false }), { code: "URL_NOT_ALLOWED" });
  for (const status of [302, 307]) {
    const outer = await listen(t, (_req, res) => res.writeHead(status, { location: inner.url }).end());
    t.like(await deliverWebhook(outer.url, message, key, local), { ok: false, retry: false });
  }
});

test("a hanging receiver meets a deadline and an endless answer a cap, while other deliveries go on", async (t) => {
  let open = 0;
  const hanging = await listen(t, () => open++);
  const healthy = await listen(t, (_req, res) => res.end());
  const endless = await listen(t, (_req, res) => Readable.from(Array(1600).fill(Buffer.alloc(65_536))).pipe(res));
  const stop = new AbortController();
  const sender = createWebhookSender(key, { ...local, timeoutMs: 120_000, signal: stop.signal });
  const stuck = Array.from({ length: 1000 }, () => sender.send(hanging.url, {}));
  t.like(await sender.send(hanging.url, {}), { code: "WEBHOOK_QUEUE_FULL", attempts: 0 });
  await until("the first are open", () => open === 16);
  t.like(await sender.send(healthy.url, {}), { ok: true });
  t.like(await sender.send(endless.url, {}), { code: "RESPONSE_TOO_LARGE", attempts: 1 });
  t.is(open, 16);
  stop.abort();
  t.true((await Promise.all(stuck)).every(({ ok }) => !ok));
  const late = await deliverWebhook(hanging.url, message, key, { ...local, timeoutMs: 100 });
  t.like(late, { code: "FETCH_TIMEOUT", retry: true });
});

test("a refusal is final, and a Retry-After beyond the deadline is not waited for", async (t) => {
  const { url } = await listen(t, (req, res) => res.writeHead(+req.url.slice(1), { "retry-after": "3600" }).end());
  const sender = createWebhookSender(key, local);
  t.like(await sender.send(`${url}/410`, {}), { status: 410, retry: false, attempts: 1 });
  t.like(await sender.send(`${url}/429`, {}), { status: 429, retry: true, retryAfterMs: 3_600_000, attempts: 1 });
});

test("keys are not taken from an index that has stopped", async (t) => {
  const { world, settings, signed } = await setUp(t);
  const block = { height: 1, hash: "last", time: NOON };
  const fetch = async (url: URL) => {
    const snapshot = await world.source.read(url.searchParams.getAll("ids"));
    return Response.json({ ...snapshot, block, network: null, contract_id: null });
  };
  const source = feedStateSource({ apiUrl: "http://127.0.0.1", fetch });
  const receiver = await createWebhookReceiver({ ...settings, source, logger: { warn() {} } });
  const receive = ({ body, headers }) => receiver.receive({ body: Buffer.from(body), headers, peer: "203.0.113.5" });
  world.advance(110);
  t.like(await receive(signed()), { ok: true });
  world.advance(11);
  t.like(await receive(signed()), { status: 503, code: "WEBHOOK_UNCHECKED" });
});
