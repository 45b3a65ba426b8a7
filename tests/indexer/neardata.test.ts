import { inspect } from "node:util";
import ava from "ava";
import { openSource } from "../../indexer/index.ts";
import { until } from "../support/until.ts";
import { BlockMaker } from "./support/blocks.ts";
import { busyChain } from "./support/history.ts";
import { indexOnce, neardata, running, sharedStore, storedTokens } from "./support/index.ts";

const test = ava.serial;
const emptyStore = sharedStore();
const { chain, history } = busyChain(40);
const { messages } = chain;
const heights = messages.map(({ block }) => block.header.height);

async function expectAll(t, spec, options = {}) {
  const store = await emptyStore();
  const status = await indexOnce(t, { store, source: await openSource(spec, options) });
  t.deepEqual(await storedTokens(store), history.tokens);
  t.like(status, { blocks: 40, changes: history.seq, gaps: 0 });
  return status;
}

test("blocks are fetched side by side and applied in order, past skipped heights", async (t) => {
  t.true(heights.at(-1) - heights[0] > 40);
  const server = await neardata(t, messages);
  // The first block is answered only once the seven after it have been asked for.
  server.fault = async ({ height }) => {
    if (height === heights[0])
      await until("eight are asked", () => server.requests.some((asked) => asked.height === height + 7));
  };
  t.is((await expectAll(t, server.url)).sourceErrors, 0);
});

test("errors, cut bodies, hangs and wrong answers are retried, and never read as an empty block", async (t) => {
  const server = await neardata(t, messages);
  const spoilers = [
    (response) => response.writeHead(429).end("null"),
    (response) => response.writeHead(500).end("null"),
    (response) => response.writeHead(404).end("<html>"),
    (response) => response.end(),
    (response, body) => response.end(body.slice(0, body.indexOf('"state_changes":[]}') + 19)),
    (response, body) =>
      response.writeHead(200, { "content-length": body.length }).write(body.slice(0, 99), () => response.destroy()),
    (response) => response.destroy(),
    (response) => response.end(JSON.stringify(messages[0])),
    (response) => response.write("{"),
  ];
  const pending = new Map(spoilers.map((spoil, index) => [heights[index + 5], spoil]));
  server.fault = ({ height }, response) => {
    pending.get(height)?.(response, JSON.stringify(messages[heights.indexOf(height)]));
    return pending.delete(height);
  };
  t.true((await expectAll(t, server.url, { timeoutMs: 2000 })).sourceErrors >= spoilers.length);
});

test("a block that is wrongly called skipped is noticed, and read from the next server", async (t) => {
  const [liar, honest] = [await neardata(t, messages.toSpliced(9, 1)), await neardata(t, messages)];
  await expectAll(t, [liar.url, honest.url]);
});

test("it fails over from a server that is failing or refuses, and stays with the one that works", async (t) => {
  const [failing, refusing, working] = [
    await neardata(t, messages),
    await neardata(t, messages),
    await neardata(t, messages),
  ];
  failing.fault = ({ height }, response) => height > heights[3] && response.writeHead(503).end();
  refusing.fault = (_, response) => response.writeHead(403).end();
  await expectAll(t, `${failing.url}, ${refusing.url},${working.url}/v0/`, { concurrency: 1 });
  t.is(refusing.requests.length, 1);
});

test("waits grow between retries, and Retry-After and the rate limit are kept", async (t) => {
  const server = await neardata(t, messages.slice(0, 6));
  let failures = 0;
  server.fault = ({ height }, response) => {
    if (height !== heights[5] || ++failures > 4) return false;
    return response.writeHead(429, failures === 1 ? { "retry-after": "1" } : {}).end();
  };
  const began = performance.now();
  await indexOnce(t, { store: await emptyStore(), source: await openSource(server.url, { requestsPerMinute: 1200 }) });
  // A loaded machine only lengthens these.
  t.true(server.requests.every(({ at }, index) => at - began >= index * 50 - 5));
  const times = server.requests.filter(({ height }) => height === heights[5]).map(({ at }) => at);
  t.deepEqual(
    [995, 95, 195, 395].map((least, index) => times[index + 1] - times[index] >= least),
    [true, true, true, true],
  );
});

test("the API key goes to our server, and to no other host, log, error or status", async (t) => {
  const [server, archive] = [await neardata(t, messages), await neardata(t, messages)];
  let failed = false;
  server.fault = ({ height }, response) => {
    if (height === heights[20] && !failed) {
      failed = true;
      return response.writeHead(302, { location: "http://[bad?apiKey=s3cret" }).end();
    }
    return (
      height && height < heights[9] && response.writeHead(302, { location: `${archive.url}/v0/block/${height}` }).end()
    );
  };
  const { lines } = await expectAll(t, `${server.url}?apiKey=s3cret`);
  t.true(server.requests.every(({ url }) => url.searchParams.get("apiKey") === "s3cret"));
  t.true(archive.requests.length > 0 && archive.requests.every(({ url }) => url.search === ""));

  server.fault = (_, response) => response.writeHead(401).end("s3cret is no key");
  const store = await emptyStore();
  const refused = running(t, { store, source: await openSource(server.url, { apiKey: "s3cret" }) });
  const errors = [
    await t.throwsAsync(refused.done, { code: "SOURCE_REFUSED" }),
    await t.throwsAsync(openSource("http://[?apiKey=s3cret"), { code: "INDEXER_SETTINGS_INVALID" }),
  ];
  t.notRegex(inspect([lines, refused.lines, errors, await store.head()], { depth: 9 }), /s3cret/);
});

test("at the head each block is committed as it comes, and a height that is too far ahead is waited for", async (t) => {
  const live = busyChain(3);
  const server = await neardata(t, live.chain.messages);
  const store = await emptyStore();
  const indexer = running(t, { store, source: await openSource(server.url) });
  await indexer.caughtUp;
  let notYet = 3;
  server.fault = (_, response) => notYet-- > 0 && response.writeHead(404).end('{"type":"BLOCK_DOES_NOT_EXIST"}');
  for (const skip of [0, 0, 30, 0]) {
    live.chain.add([live.history.mint()], skip);
    server.announce();
    await until("the mint is indexed", () => indexer.status().seq === live.history.seq);
  }
  t.like(indexer.status(), { phase: "following", sourceErrors: 0 });

  await indexer.stop();
  t.is(indexer.status().phase, "stopped");
  t.is(await store.currentWriter(), null);
  t.deepEqual(await storedTokens(store), live.history.tokens);
});

test("a server without the blocks that the index needs is a loud stop", async (t) => {
  const store = await emptyStore();
  await indexOnce(t, { store, source: await openSource((await neardata(t, messages.slice(0, 5))).url) });
  const source = await openSource((await neardata(t, messages.slice(20))).url);
  await t.throwsAsync(indexOnce(t, { store, source }), { code: "BLOCKS_MISSING" });
});

test("a chain that was started afresh is refused, though it is still below the index", async (t) => {
  const store = await emptyStore();
  await indexOnce(t, { store, source: await openSource((await neardata(t, messages)).url) });
  const fresh = new BlockMaker({ name: "fresh", first: 1 });
  fresh.add().block.header.timestamp_nanosec = `${Date.UTC(2026, 5, 1)}000000`;
  const source = await openSource((await neardata(t, fresh.messages)).url);
  await t.throwsAsync(running(t, { store, source }).done, { code: "WRONG_CHAIN" });
});

test("a source that has worked may refuse for a while", async (t) => {
  const live = busyChain(3);
  const server = await neardata(t, live.chain.messages);
  const indexer = running(t, { store: await emptyStore(), source: await openSource(server.url) });
  await indexer.caughtUp;
  server.fault = (_, response) => response.writeHead(403).end();
  for (let block = 0; block < 3; block++) live.chain.add([live.history.mint()]);
  server.announce();
  await until("it has been refused twice", () => indexer.status().sourceErrors > 1);
  server.fault = undefined;
  await until("the mints are indexed", () => indexer.status().seq === live.history.seq);
  t.is(indexer.status().phase, "following");
});

test("a run that is meant to end gives up on a failing source, and keeps what it read", async (t) => {
  const [store, server] = [await emptyStore(), await neardata(t, messages)];
  server.fault = ({ height }, response) => height >= heights[5] && response.writeHead(502).end();
  const error = { code: "INDEXER_GAVE_UP", message: /answered 502/ };
  await t.throwsAsync(indexOnce(t, { store, source: await openSource(server.url) }), error);
  t.is((await store.head()).block.height, heights[4]);
});
