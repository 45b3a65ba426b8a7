import ava from "ava";
import { rpcStateSource } from "../../chain/follower.ts";
import { ContractReader } from "../../chain/reader.ts";
import { readChanges } from "../../chain/ring.ts";
import { NearRpc } from "../../chain/rpc.ts";
import { openStateSource } from "../../sdk/host/connection.ts";
import { until } from "../support/until.ts";
import { CUT, type Fixture, startContract, startPolledNode, startProxy } from "./fixture.ts";

const test = ava.serial;
const RING = 6;
let chain: Fixture;

test.before(async () => {
  chain = await startContract(RING);
});
test.after.always(() => chain?.devnet.close());

const newest = async () => (await chain.client.reader.collection()).seq;
const relabel = (token_id, userselected_dn) => chain.client.call("rodit_set_holder", { token_id, userselected_dn });

/** A follower behind a proxy that the test can switch. */
async function follow(t, options = {}) {
  const run = { messages: [], errors: [], spoil: (_, forward) => forward() };
  const proxy = await startProxy(chain.devnet.rpcUrl, (request, forward) => run.spoil(request, forward));
  const source = rpcStateSource({ rpcUrl: proxy.url, contractId: chain.contractId, pollMs: 10, ...options });
  const stop = new AbortController();
  t.teardown(() => {
    stop.abort();
    proxy.close();
  });
  source.follow(
    (message) => run.messages.push(message),
    stop.signal,
    (error) => run.errors.push(error),
  );
  const reached = async () => {
    const seq = await newest();
    await until("the follower catches up", () => run.messages.some((m) => m.type === "heartbeat" && m.seq === seq));
    return run.messages.splice(0).filter(({ type }) => type !== "heartbeat");
  };
  const offline = async (work) => {
    const { spoil, errors } = run;
    const faults = errors.length;
    run.spoil = () => CUT;
    await until("a poll fails", () => errors.length > faults);
    await work();
    run.spoil = spoil;
  };
  return Object.assign(run, { source, reached, offline });
}

test("changes are read at one block, however the pages fall and whatever happens meanwhile", async (t) => {
  const after = await newest();
  const [kept, burnt] = [await chain.mintRoot(), await chain.mintRoot()];
  await chain.client.call("rodit_burn", { token_id: burnt });
  await chain.client.call("rodit_propose_admin", { account_id: "next.test.near" });
  await relabel(kept, "at the block");

  let disturbed = false;
  const proxy = await startProxy(chain.devnet.rpcUrl, async (request, forward) => {
    if (request.params.method_name !== "rodit_changes") return forward();
    if (!disturbed) await relabel(kept, "after the block");
    disturbed = true;
    const args = { ...JSON.parse(atob(request.params.args_base64)), limit: 2 };
    return forward({ ...request, params: { ...request.params, args_base64: btoa(JSON.stringify(args)) } });
  });
  t.teardown(proxy.close);

  const set = await readChanges(new ContractReader(new NearRpc(proxy.url), chain.contractId), after);
  t.deepEqual(
    set.changes.map(({ kind }) => kind),
    ["mint", "mint", "burn", "collection", "holder"],
  );
  t.like(set, { lost: false, seq: after + 5, collection: { pending_admin_id: "next.test.near" } });
  t.deepEqual([...set.tokens.keys()], [kept]);
  t.is(set.tokens.get(kept).metadata.userselected_dn, "at the block");
});

test("the ring reaches back exactly its size", async (t) => {
  const seq = await newest();
  const lost = async (after) => (await readChanges(chain.client.reader, after)).lost;
  t.deepEqual(await Promise.all([seq - RING - 1, seq - RING, seq, seq + 1].map(lost)), [true, false, false, true]);
});

test("a follower starts with a reset, resumes after an outage, and resets once it has fallen off the ring", async (t) => {
  const [first, second] = [await chain.mintRoot(), await chain.mintRoot()];
  const start = await newest();
  const run = await follow(t);
  t.deepEqual(await run.reached(), [{ type: "reset", seq: start }]);

  await run.offline(async () => {
    await relabel(first, "one");
    await chain.client.call("rodit_burn", { token_id: second });
    await relabel(first, "two");
  });
  t.like(await run.reached(), [
    { type: "change", seq: start + 2, token_id: second, token: null },
    { type: "change", seq: start + 3, token: { seq: start + 3, metadata: { userselected_dn: "two" } } },
  ]);

  await run.offline(async () => {
    for (let change = 0; change <= RING; change++) await relabel(first, `missed ${change}`);
  });
  t.deepEqual(await run.reached(), [{ type: "reset", seq: start + 4 + RING }]);
});

test("a node that falls behind neither rewinds the feed nor serves older state", async (t) => {
  const token_id = await chain.mintRoot();
  const old = await chain.client.reader.rpc.block();
  await chain.client.call("rodit_revoke", { token_id });
  const run = await follow(t);
  await run.reached();

  let polls = 0;
  run.spoil = ({ params: { finality, ...params }, ...request }, forward) => {
    if (params.method_name === "rodit_changes") polls++;
    return forward({ ...request, params: finality ? { ...params, block_id: old.hash } : params });
  };
  await until("it has polled the old block", () => polls > 1);
  run.messages.length = 0;
  await until("it has polled again", () => polls > 4);
  t.deepEqual(run.messages, []);
  t.like((await run.source.read([token_id])).tokens, [{ token_id, status: "revoked" }]);
});

test("a contract of another network gives no state", async (t) => {
  const run = await follow(t, { network: "mainnet" });
  await t.throwsAsync(run.source.read([]), { code: "WRONG_NETWORK" });
  t.like(await until("it reports the fault", () => run.errors[0]), { code: "WRONG_NETWORK" });
  t.deepEqual(run.messages, []);
});

test("a node that throttles every other request does not keep a follower from catching up", async (t) => {
  const token_id = await chain.mintRoot();
  const run = await follow(t);
  await run.reached();
  let requests = 0;
  await run.offline(() => relabel(token_id, "throttled"));
  run.spoil = ({ params }, forward) => {
    // Counted from each poll's first request, so that no poll is lucky.
    requests = params.method_name === "rodit_changes" ? 1 : requests + 1;
    return requests % 2 === 0 ? CUT : forward();
  };
  t.like(await run.reached(), [{ token_id, token: { metadata: { userselected_dn: "throttled" } } }]);
});

test("an idle poll is one call, or two on a contract that does not give its block's time", async (t) => {
  const run = await follow(t);
  await run.reached();
  for (const [upgraded, expected] of [
    [true, ["rodit_changes"]],
    [false, ["rodit_changes", "block"]],
  ]) {
    const calls = [];
    run.spoil = async ({ method, params }, forward) => {
      if (calls.length > 0 || method === "query") calls.push(params.method_name ?? method);
      const answer = await forward();
      if (upgraded || method !== "query") return answer;
      const { time: _, ...page } = JSON.parse(Buffer.from(answer.result.result).toString());
      return { result: { ...answer.result, result: [...Buffer.from(JSON.stringify(page))] } };
    };
    await until("it has polled", () => calls.length >= 6);
    t.deepEqual(calls.slice(0, 6), Array(6).fill(expected).flat().slice(0, 6));
    run.messages.length = 0;
    const { block } = await until("a heartbeat comes", () => run.messages[0]);
    t.deepEqual(block, await chain.client.reader.rpc.block({ height: block.height }));
  }
});

test("RODIT_POLL_INTERVAL is the least time between a verifier's polls", async (t) => {
  const node = await startPolledNode(chain.devnet.rpcUrl);
  const stop = new AbortController();
  t.teardown(() => [stop.abort(), node.close()]);
  const { network } = await chain.client.reader.collection();
  const open = (RODIT_POLL_INTERVAL) =>
    openStateSource(
      { env: { NEAR_RPC_URL: node.url, RODIT_POLL_INTERVAL } },
      { contract_id: chain.contractId, network, api_url: null },
    );
  for (const bad of ["0", "21", "3s"]) await t.throwsAsync(open(bad), { message: /RODIT_POLL_INTERVAL, in seconds/ });
  (await open("1.5")).follow(() => {}, stop.signal);
  t.true((await node.nextGapMs()) >= 1490);
});
