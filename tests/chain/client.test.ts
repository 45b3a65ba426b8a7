// Each transaction here sets a label, which raises the token's revision every time that it runs.
import ava from "ava";
import { CUT, type Fixture, rpcError, startContract, startProxy } from "./fixture.ts";

const test = ava.serial;
let chain: Fixture;
let token_id: string;
let labels = 0;

test.before(async () => {
  chain = await startContract();
  token_id = await chain.mintRoot();
});
test.after.always(() => chain?.devnet.close());

const relabel = (client) => client.call("rodit_set_holder", { token_id, userselected_dn: `label ${++labels}` });
const revision = async () => (await chain.client.reader.token(token_id)).revision;
const TIMEOUT = rpcError("TIMEOUT_ERROR", "Timeout");
const CLASH = rpcError("INVALID_TRANSACTION", { TxExecutionError: { InvalidTxError: { InvalidNonce: {} } } });

/** Relabels through a proxy that hands each `send_tx` to `onSend`. Gives the revisions added and the bytes sent. */
async function through(t, onSend, { other = (_, forward) => forward(), options = {} } = {}) {
  const sent: string[] = [];
  const proxy = await startProxy(chain.devnet.rpcUrl, (request, forward) =>
    request.method === "send_tx"
      ? onSend(sent.push(request.params.signed_tx_base64), forward)
      : other(request, forward),
  );
  t.teardown(proxy.close);
  const before = await revision();
  const result = await relabel(chain.clientAt(proxy.url, options)).catch((error) => error);
  return { code: result.code ?? "ok", added: (await revision()) - before, signed: new Set(sent).size };
}

test("a call gives its value and its changes, and a refusal gives the contract's code", async (t) => {
  const offer = chain.rootOffer();
  const { value, changes } = await chain.client.submit(offer);
  t.like(value, { token_id: offer.token_id, effective_status: "active" });
  t.like(changes, [{ kind: "mint", seq: 3, token: { token_id: offer.token_id } }]);
  await t.throwsAsync(chain.client.submit(offer), { code: "OFFER_USED" });
  await t.throwsAsync(chain.client.call("rodit_revoke", { token_id: "0".repeat(26) }), { code: "TOKEN_NOT_FOUND" });
});

for (const [name, answer] of [
  ["a timeout", TIMEOUT],
  ["a cut connection", CUT],
] as const) {
  test(`${name} after the transaction landed`, async (t) => {
    const onSend = (nth, forward) => (nth === 1 ? forward().then(() => answer) : forward());
    t.deepEqual(await through(t, onSend), { code: "ok", added: 1, signed: 1 });
  });

  test(`${name} before the node saw it`, async (t) => {
    t.deepEqual(await through(t, (nth, forward) => (nth < 4 ? answer : forward())), {
      code: "ok",
      added: 1,
      signed: 1,
    });
  });
}

test("a timeout, then a node that calls the landed transaction a nonce clash and at first denies knowing it", async (t) => {
  let lookUps = 0;
  const onSend = (nth, forward) => (nth === 1 ? forward().then(() => TIMEOUT) : CLASH);
  const other = ({ method }, forward) =>
    method === "tx" && ++lookUps < 3 ? rpcError("UNKNOWN_TRANSACTION") : forward();
  t.deepEqual(await through(t, onSend, { other }), { code: "ok", added: 1, signed: 1 });
});

test("another program takes the nonce first", async (t) => {
  const onSend = (nth, forward) => (nth === 1 ? relabel(chain.client).then(() => forward()) : forward());
  t.deepEqual(await through(t, onSend), { code: "ok", added: 2, signed: 2 });
});

test("a timeout, during which another program takes the nonce", async (t) => {
  const onSend = (nth, forward) => (nth === 1 ? relabel(chain.client).then(() => TIMEOUT) : forward());
  t.deepEqual(await through(t, onSend), { code: "ok", added: 2, signed: 2 });
});

test("a clash that no final block bears out is not signed again", async (t) => {
  t.deepEqual(await through(t, (nth, forward) => (nth < 3 ? CLASH : forward())), { code: "ok", added: 1, signed: 1 });
});

test("an answer that is not final yet is waited out", async (t) => {
  let last = 0;
  const onSend = async (nth, forward) => {
    last = nth;
    const { result } = await forward();
    return { result: nth === 1 ? { ...result, final_execution_status: "EXECUTED_OPTIMISTIC" } : result };
  };
  t.deepEqual(await through(t, onSend), { code: "ok", added: 1, signed: 1 });
  t.is(last, 2);
});

test("an outcome that is never learnt is reported as such, and not sent anew", async (t) => {
  const onSend = (_, forward) => forward().then(() => TIMEOUT);
  const result = await through(t, onSend, { options: { deadlineMs: 200 } });
  t.deepEqual(result, { code: "TRANSACTION_UNCERTAIN", added: 1, signed: 1 });
});

test("a node that dies with the transaction hands over to the next", async (t) => {
  const dying = await startProxy(chain.devnet.rpcUrl, ({ method }, forward) =>
    method === "send_tx" ? forward().then(() => CUT) : forward(),
  );
  t.teardown(dying.close);
  const before = await revision();
  await relabel(chain.clientAt([dying.url, chain.devnet.rpcUrl]));
  t.is(await revision(), before + 1);
});

test("a node that takes the transaction and then turns the client away hands over to the next", async (t) => {
  let sent = false;
  const closing = await startProxy(chain.devnet.rpcUrl, ({ method }, forward) => {
    if (sent) return rpcError("API_KEY_EXHAUSTED");
    sent = method === "send_tx";
    return sent ? forward().then(() => ({ result: { final_execution_status: "INCLUDED" } })) : forward();
  });
  t.teardown(closing.close);
  const before = await revision();
  await relabel(chain.clientAt([closing.url, chain.devnet.rpcUrl], { deadlineMs: 20_000 }));
  t.is(await revision(), before + 1);
});

test("four programs with one key, and several calls each, all land once", async (t) => {
  const before = await revision();
  const clients = Array.from({ length: 4 }, () => chain.clientAt(chain.devnet.rpcUrl));
  await Promise.all([...clients, ...clients, ...clients].map(relabel));
  t.is(await revision(), before + 12);
});

test("what cannot be paid for is refused at once, and a bad key is not echoed", async (t) => {
  const call = { method: "rodit_revoke", args: { token_id }, deposit: 10n ** 36n, gas: 10n ** 13n } as const;
  await t.throwsAsync(chain.client.send(call), { code: "NOT_ENOUGH_BALANCE" });
  const error = t.throws(() => chain.clientAt(chain.devnet.rpcUrl, { secretKey: "ed25519:s3cr3t0" }));
  t.notRegex(error.message, /s3cr3t/);
});

test("an approval that stands is not reported as rolled back when its receiver fails", async (t) => {
  const call = chain.client.call("nft_approve", { token_id, account_id: "market.test.near", msg: "list" });
  await t.throwsAsync(call, { code: "TRANSACTION_INCOMPLETE", message: /took effect.*market\.test\.near/ });
  t.deepEqual(Object.keys((await chain.client.reader.token(token_id)).approved_account_ids), ["market.test.near"]);
});
