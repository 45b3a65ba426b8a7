import { once } from "node:events";
import { createServer } from "node:http";
import { connect } from "node:net";
import type { ExecutionContext } from "ava";
import type { FeedMessage } from "../../core/wire/state.ts";
import { openStore } from "../../indexer/store/index.ts";
import { type FeedOptions, feedStateSource } from "../../sdk/query/index.ts";
import { apiSuite } from "../../tests/support/api-suite.ts";
import { COLLECTION, IDENTITY } from "../../tests/support/index-fixtures.ts";
import { until } from "../../tests/support/until.ts";

const it = apiSuite();

function follow(t: ExecutionContext, options: FeedOptions) {
  const messages: FeedMessage[] = [];
  const errors: (Error & { code?: string })[] = [];
  const stop = new AbortController();
  t.teardown(() => stop.abort());
  const source = feedStateSource({ ...IDENTITY, ...options });
  source.follow(
    (message) => messages.push(message),
    stop.signal,
    (error) => errors.push(error),
  );
  return {
    source,
    messages,
    errors,
    story: () => messages.flatMap(({ type, seq }) => (type === "heartbeat" ? [] : `${type} ${seq}`)),
    reaches: (seq: number) =>
      until(`a heartbeat at ${seq}`, () => messages.some((m) => m.type === "heartbeat" && m.seq === seq)),
  };
}

/** The events of a raw connection, up to its first heartbeat. */
async function readRaw(url: string, headers = {}) {
  let text = "";
  for await (const chunk of (await fetch(url, { headers })).body) {
    text += Buffer.from(chunk).toString();
    if (/"heartbeat".*\n\n/.test(text)) break;
  }
  return [...text.matchAll(/^id: (\d+)\ndata: {"type":"(\w+)"/gm)].map(([, id, type]) => `${type} ${id}`);
}

it("a follower on another instance gets a reset, each change, then a heartbeat", async (t, {
  ledger,
  commit,
  serve,
  databaseUrl,
}) => {
  const { root, server, client } = ledger.family();
  await commit();
  const other = await openStore({ databaseUrl });
  t.teardown(other.close);
  const feed = follow(t, { apiUrl: (await serve({ store: other })).url });
  await feed.reaches(4);
  t.deepEqual(
    (await feed.source.read([server.token_id])).tokens.toSorted((a, b) => a.serial - b.serial),
    [root, server],
  );
  const revoked = ledger.change("revoke", server, { status: "revoked" });
  ledger.change("burn", client);
  ledger.setCollection(COLLECTION);
  const { block } = ledger;
  await commit();
  await feed.reaches(7);
  t.like(feed.messages[0], { type: "reset", seq: 4 });
  t.deepEqual(feed.messages.filter(({ seq }) => seq > 4).slice(0, 3), [
    { type: "change", seq: 5, token_id: server.token_id, token: revoked },
    { type: "change", seq: 6, token_id: client.token_id, token: null },
    { type: "heartbeat", seq: 7, block },
  ]);
  t.deepEqual(feed.errors, []);
});

it("a follower resumes after the API restarts, missing nothing", async (t, { ledger, commit, serve }) => {
  const { server } = ledger.family();
  await commit();
  const first = await serve();
  const feed = follow(t, { apiUrl: first.url });
  await feed.reaches(4);
  await first.app.close();
  for (let minted = 0; minted < 450; minted++) ledger.mint(server);
  await commit();
  await until("the follower reports the outage", () => feed.errors.some(({ code }) => code === "API_UNREACHABLE"));
  await serve({}, Number(new URL(first.url).port));
  await feed.reaches(454);
  t.deepEqual(feed.story(), ["reset 4", ...Array.from({ length: 450 }, (_, index) => `change ${index + 5}`)]);
});

it("a position that cannot be resumed gets a reset", async (t, { ledger, commit, serve }) => {
  ledger.family();
  await commit();
  const feed = `${(await serve({ limits: { feedBacklog: 2 } })).url}/v1/feed`;
  t.deepEqual(await readRaw(`${feed}?after=2`), ["change 3", "change 4", "heartbeat 4"]);
  t.deepEqual(await readRaw(`${feed}?after=2`, { "last-event-id": "3" }), ["change 4", "heartbeat 4"]);
  for (const query of ["after=1", "after=5", `after=4&generation=${crypto.randomUUID()}`]) {
    t.deepEqual(await readRaw(`${feed}?${query}`), ["reset 4", "heartbeat 4"], query);
  }
});

it("a repair resets followers although the sequence number stays", async (t, { ledger, writer, commit, serve }) => {
  const { client } = ledger.family();
  await commit();
  const { url } = await serve();
  const feed = follow(t, { apiUrl: url });
  await feed.reaches(4);
  await writer.load({ block: ledger.block, tokens: [client] });
  await t.throwsAsync(feed.source.read([client.token_id]), { code: "INDEX_NOT_READY" });
  await writer.finishLoad({ block: ledger.block, seq: 4, collection: COLLECTION });
  await until("the second reset", () => feed.story().length === 2);
  t.deepEqual(feed.story(), ["reset 4", "reset 4"]);
  t.deepEqual(await readRaw(`${url}/v1/feed?after=3`), ["reset 4", "heartbeat 4"]);
});

it("an index that is being rebuilt is not read until it is back where it was", async (t, {
  ledger,
  store,
  writer,
  serve,
}) => {
  const { client } = ledger.family();
  const minted = ledger.seal();
  ledger.time += 1000;
  const revoked = ledger.change("revoke", client, { status: "revoked" });
  const revoking = ledger.seal();
  for (const commit of [minted, revoking]) await writer.commit(commit);
  const feed = follow(t, { apiUrl: (await serve()).url });
  await feed.reaches(5);

  await writer.release();
  await store.reset();
  const rebuilder = await store.acquireWriter(IDENTITY);
  t.teardown(rebuilder.release);
  await until("the second reset", () => feed.story().includes("reset 0"));
  await rebuilder.commit(minted);
  await t.throwsAsync(feed.source.read([client.token_id]), { code: "INDEX_NOT_READY" });
  await rebuilder.commit(revoking);
  t.deepEqual(
    (await feed.source.read([client.token_id])).tokens.find((token) => token.class === "client"),
    revoked,
  );

  // A chain that was started afresh has lower numbers too, but later blocks.
  await rebuilder.release();
  await store.reset();
  const successor = await store.acquireWriter(IDENTITY);
  t.teardown(successor.release);
  await until("the third reset", () => feed.story().filter((each) => each === "reset 0").length === 2);
  await successor.commit({ ...minted, block: { ...minted.block, time: ledger.time + 1000 } });
  t.is((await feed.source.read([client.token_id])).seq, 4);
});

it("another contract's API is neither read nor followed", async (t, { ledger, commit, serve }) => {
  const { client } = ledger.family();
  await commit();
  const { url } = await serve();
  for (const other of [{ contractId: "other.test.near" }, { network: "mainnet" }]) {
    const feed = follow(t, { apiUrl: url, ...other });
    await t.throwsAsync(feed.source.read([client.token_id]), { code: "INDEX_MISMATCH" });
    t.is((await until("an error", () => feed.errors[0])).code, "INDEX_MISMATCH");
    t.deepEqual(feed.messages, []);
  }
});

it("a reader that takes nothing is dropped, and gives up its place", async (t, { ledger, commit, serve }) => {
  const { server } = ledger.family();
  for (let minted = 0; minted < 2000; minted++) ledger.mint(server, { extra: "x".repeat(10_000) });
  await commit();
  const { url } = await serve({ limits: { slowReaderMs: 300, feeds: 1 } });
  const socket = connect(Number(new URL(url).port), "127.0.0.1")
    .on("error", () => {})
    .pause();
  t.teardown(() => socket.destroy());
  socket.write("GET /v1/feed?after=0 HTTP/1.1\r\nhost: api\r\n\r\n");
  await until("it is dropped", async () => /slow_readers_total 1\n/.test(await (await fetch(`${url}/metrics`)).text()));
  const resumed = await fetch(`${url}/v1/feed?after=2003`);
  t.is(resumed.status, 200);
  t.like(await (await fetch(`${url}/v1/feed`)).json(), { error: { code: "BUSY" } });
  await resumed.body?.cancel();
});

it("a connection that falls silent is made anew, from where it was", async (t) => {
  const asked: string[] = [];
  const silent = createServer((request, response) => {
    asked.push(request.url as string);
    response.writeHead(200, { "content-type": "text/event-stream" });
    response.write('data: {"type":"later"}\n\ndata: {"type":"reset","seq":9,"generation":"g",\r\n');
    response.write('data: "contract_id":null,"network":null}\r\n\r\n');
  }).listen(0, "127.0.0.1");
  await once(silent, "listening");
  t.teardown(() => silent.close());
  const feed = follow(t, { apiUrl: `http://127.0.0.1:${silent.address().port}/index`, silenceMs: 300 });
  await until("it resumes", () => asked.includes("/index/v1/feed?after=9&generation=g"));
  t.regex(feed.errors[0].message, /silent/);
});
