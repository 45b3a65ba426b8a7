// State without a steady connection, on a whole `rodit dev` behind relays that can fail.
import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import ava from "ava";
import { createVerifier } from "../../sdk/index.ts";
import { feedStateSource } from "../../sdk/query/index.ts";
import { type Stack, startStack } from "../support/stack.ts";
import { until } from "../support/until.ts";
import { relay } from "./relay.ts";

const test = ava.serial;
const TERMS = resolve("examples/replicas/terms.yaml");
let stack: Stack;

test.before(async () => {
  stack = await startStack();
});
test.after.always(() => stack?.close());

const mint = async () =>
  (await stack.rodit("mint", "client", "--terms", TERMS, "--out", `${randomUUID()}.json`)).token_id;

async function start(t, options = {}, { onWorkers = false, apiIsDown = false } = {}) {
  const [api, node] = await Promise.all([relay(t, stack.apiUrl), relay(t, stack.rpcUrl)]);
  if (apiIsDown) api.cut();
  const navigator = { value: { userAgent: "Cloudflare-Workers" }, configurable: true };
  const usual = Object.getOwnPropertyDescriptor(globalThis, "navigator");
  if (onWorkers) Object.defineProperty(globalThis, "navigator", navigator);
  const starting = createVerifier({
    ...{ credentials: stack.credentials.server, apiUrl: api.url, rpcUrl: node.url },
    ...{ env: {}, usage: false, logger: { warn: t.log }, ...options },
  });
  if (usual) Object.defineProperty(globalThis, "navigator", usual);
  else delete globalThis.navigator;
  const verifier = await starting;
  t.teardown(() => verifier.close());
  /** Gives a function that says how a request of that token fares. */
  const caller = async (tokenId) => {
    const { jwt } = await verifier.issue(tokenId);
    return async () => (await verifier.validate(jwt)).code ?? "passes";
  };
  return { verifier, api, node, caller, source: (name) => until(name, () => verifier.status().source === name) };
}

test("while the feed is away, tokens are read and revoked by RPC, and the mirror outlasts both changes", async (t) => {
  const { verifier, api, caller, source } = await start(t, { maxStaleness: 6 });
  const kept = await caller(stack.tokens.client);
  t.is(verifier.status().source, "feed");

  api.cut();
  const outageEnd = Date.now() + 7000;
  const id = await mint();
  const ended = await caller(id);
  t.is(await ended(), "passes");
  await source("rpc");
  await stack.rodit("revoke", id);
  await until("the revocation is seen", async () => (await ended()) === "RODIT_NOT_LIVE");
  for (; Date.now() < outageEnd; await sleep(50)) t.is(await kept(), "passes");
  t.like(verifier.status(), { ready: true, tokens: 4 });

  api.mend();
  await source("feed");
  const { height } = verifier.status().block;
  await until("the feed moves", () => verifier.status().block.height > height);
  t.like(verifier.status(), { source: "feed", tokens: 4 });
  t.deepEqual([await kept(), await ended()], ["passes", "RODIT_NOT_LIVE"]);
});

test("a verifier starts without its feed, and falls back again from a connection that only hangs", async (t) => {
  let returns = 0;
  const logger = { warn: (message) => /feed has caught up/.test(message) && returns++ };
  const { verifier, api, caller, source } = await start(t, { maxStaleness: 6, logger }, { apiIsDown: true });
  t.is(verifier.status().source, "rpc");
  const ask = await caller(stack.tokens.client);
  api.mend();
  await source("feed");
  const { height } = verifier.status().block;
  await until("the feed moves", () => verifier.status().block.height > height);
  // A new connection works, so the time on RPC may be too short to see.
  const before = returns;
  api.stall();
  await until("it has left the feed and come back", () => returns > before);
  t.is(await ask(), "passes");
});

test("a process that was frozen answers rightly at once", async (t) => {
  const id = await mint();
  const { verifier, caller } = await start(t, { maxStaleness: 4, rpcUrl: undefined });
  const [kept, ended] = [await caller(stack.tokens.client), await caller(id)];
  const [node, ...bin] = stack.command;
  execFileSync(node, [...bin, "revoke", id], {
    cwd: stack.root,
    env: { HOME: stack.root, ...stack.env },
    stdio: "ignore",
  });
  while (verifier.status().ready) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
  t.deepEqual(await Promise.all([kept(), ended()]), ["passes", "RODIT_NOT_LIVE"]);
});

test("requests that find the state stale share one catch-up, which ends, and the next do not wait", async (t) => {
  let [ahead, follows] = [0, 0];
  const feed = feedStateSource({ apiUrl: stack.apiUrl });
  const source = { ...feed, follow: (...args) => void (follows++ === 0 && feed.follow(...args)) };
  const { caller } = await start(t, { source, now: () => Date.now() + ahead });
  const ask = await caller(stack.tokens.client);
  ahead = 121_000;
  t.deepEqual(await Promise.all([ask(), ask(), ask()]), Array(3).fill("STATE_STALE"));
  await sleep(20);
  t.is(await Promise.race([ask(), sleep(500, "waits")]), "STATE_STALE");
  t.is(follows, 2);
});

test("on Workers nothing runs between requests, and state older than 5 s is caught up, by RPC if need be", async (t) => {
  const ids = [await mint(), await mint()];
  let ahead = -6000;
  const { verifier, api, node, caller } = await start(t, { now: () => Date.now() + ahead }, { onWorkers: true });
  const [first, second] = [await caller(ids[0]), await caller(ids[1])];
  const [writes, { seq }] = [api.writes(), verifier.status()];
  await stack.rodit("revoke", ids[0]);
  t.deepEqual([api.writes(), node.writes(), verifier.status().seq], [writes, 0, seq]);

  ahead += 5001;
  t.deepEqual(await Promise.all([first(), second()]), ["RODIT_NOT_LIVE", "passes"]);
  t.like(verifier.status(), { source: "feed", tokens: 4 });

  api.cut();
  await stack.rodit("revoke", ids[1]);
  ahead += 5001;
  t.is(await second(), "RODIT_NOT_LIVE");
  t.like(verifier.status(), { source: "rpc", tokens: 4 });
});
