import test from "ava";
import { KeyPair, type NearAccount } from "near-workspaces";
import { generateKey } from "../../chain/keys.ts";
import { UNSET_HOLDER_FIELDS } from "../../core/terms/metadata.ts";
import { bound, type Deployment, eventsOf, type Held, NEAR } from "../support/contract.ts";
import { EXAMPLE_CLIENT, longAccount } from "./example.ts";
import { deploy, deployReceiver, nep171Line, paying, refused, stopChain } from "./suite.ts";

let rodit: Deployment;
let server: Held;
let client: Held;
let alice: NearAccount;
let bob: NearAccount;
let market: NearAccount;

test.before(async () => {
  rodit = await deploy();
  ({ server, client } = await rodit.family());
  alice = client.owner;
  bob = await rodit.account("bob");
  market = await deployReceiver(rodit);
});
test.after.always(stopChain);

const mint = async (draft = EXAMPLE_CLIENT) => (await rodit.mint(server, alice, draft)).id;
const tokenOf = (id) => rodit.token({ id });
const moved = (from, to, id, rest = "") =>
  nep171Line(
    "nft_transfer",
    `{"old_owner_id":"${from.accountId}","new_owner_id":"${to.accountId}","token_ids":["${id}"]${rest}}`,
  );
const sendToMarket = (token_id, msg) =>
  rodit.must(alice, "nft_transfer_call", { token_id, receiver_id: market.accountId, msg });

async function approve(token_id, account_id) {
  await rodit.must(alice, "nft_approve", { token_id, account_id }, NEAR);
  return (await rodit.view("nft_token", { token_id })).approved_account_ids[account_id];
}

test.serial("a transfer leaves the seller no way in", async (t) => {
  const token_id = await mint();
  await approve(token_id, market.accountId);
  const outcome = await paying(rodit, alice, "nft_transfer", { token_id, receiver_id: bob.accountId, memo: "gift" });
  const { effective_status, effective_not_after, ...token } = await tokenOf(token_id);
  t.is(outcome.paid, 1n);
  t.like(token, { owner_id: bob.accountId, epoch: 1, revision: 3, metadata: UNSET_HOLDER_FIELDS });
  t.deepEqual([token.keys, token.approved_account_ids], [[], {}]);
  t.deepEqual(outcome.logs, [
    moved(alice, bob, token_id, ',"memo":"gift"'),
    `EVENT_JSON:{"standard":"rodit","version":"1.0.0","event":"transfer","data":[${JSON.stringify({ seq: token.seq, token })}]}`,
  ]);
  for (const caller of [alice, market]) {
    await refused(t, rodit, "NOT_AUTHORIZED", caller, "nft_transfer", {
      token_id,
      receiver_id: server.owner.accountId,
    });
  }
});

test.serial("a transfer to the longest account comes out of the token's reserve", async (t) => {
  const token_id = await mint({ keys: [] });
  const before = await rodit.view("rodit_storage");
  await rodit.must(alice, "nft_transfer", { token_id, receiver_id: longAccount(1) });
  const after = await rodit.view("rodit_storage");
  t.true(after.used_bytes > before.used_bytes + 200);
  t.is(after.required_balance, before.required_balance);
});

test.serial("a transfer's arguments and deposit are checked", async (t) => {
  const args = { token_id: await mint(), receiver_id: bob.accountId };
  await refused(t, rodit, "DEPOSIT_TOO_SMALL", alice, "nft_transfer", args, 0n);
  await refused(t, rodit, "INVALID_ARGUMENT", alice, "nft_transfer", args, 2n);
  await refused(t, rodit, "NOT_AUTHORIZED", server.owner, "nft_transfer", args);
  await refused(t, rodit, "TOKEN_NOT_FOUND", alice, "nft_transfer", { ...args, token_id: "7" });
  for (const change of [
    ...[alice.accountId, "Bob.near", "a", "a..b", "a".repeat(65), 7, null].map((receiver_id) => ({ receiver_id })),
    { token_id: 7 },
    { approval_id: "1" },
    { memo: {} },
  ]) {
    await refused(t, rodit, "INVALID_ARGUMENT", alice, "nft_transfer", { ...args, ...change });
  }
});

test.serial("a function-call key changes no token", async (t) => {
  const token_id = await mint();
  const limited = KeyPair.fromRandom("ed25519");
  await alice
    .batch(alice)
    .addKey(limited.getPublicKey(), {
      nonce: 0n,
      permission: { functionCall: { receiverId: rodit.contract.accountId, methodNames: [] } },
    })
    .transact();
  const keys = [bound(generateKey())];
  const result = await alice.callRaw(rodit.contract, "rodit_set_keys", { token_id, keys }, { signWithKey: limited });
  t.regex(JSON.stringify(result.Failure), /DEPOSIT_TOO_SMALL/);
});

test.serial("a token that is not transferable is neither moved nor approved; an expired one is", async (t) => {
  const token_id = await mint({ transferable: false });
  await refused(t, rodit, "NOT_TRANSFERABLE", alice, "nft_transfer", { token_id, receiver_id: bob.accountId });
  await refused(t, rodit, "NOT_TRANSFERABLE", alice, "nft_transfer_call", {
    token_id,
    receiver_id: market.accountId,
    msg: "keep",
  });
  await refused(t, rodit, "NOT_TRANSFERABLE", alice, "nft_approve", { token_id, account_id: bob.accountId }, NEAR);
  await rodit.must(alice, "nft_transfer", {
    token_id: await mint({ terms: { not_after: "2021-01-01" } }),
    receiver_id: bob.accountId,
  });
});

test.serial("nft_transfer_call: the receiver is told, and keeps the token", async (t) => {
  const token_id = await mint();
  const { value, logs } = await sendToMarket(token_id, "keep");
  t.is(value, true);
  t.deepEqual(JSON.parse(logs[2]), {
    sender_id: alice.accountId,
    previous_owner_id: alice.accountId,
    token_id,
    msg: "keep",
  });
  t.like(await tokenOf(token_id), { owner_id: market.accountId, epoch: 1 });
});

for (const msg of ["return", "panic", "nonsense", "silence"]) {
  test.serial(`nft_transfer_call: the receiver's ${msg} rolls it back, as a second change of owner`, async (t) => {
    const token_id = await mint();
    await approve(token_id, bob.accountId);
    const outcome = await sendToMarket(token_id, msg);
    t.is(outcome.value, false);
    t.is(outcome.result.receiptFailures.length, msg === "panic" ? 1 : 0);
    t.deepEqual(
      outcome.logs.filter((log) => log.includes('"nep171"')),
      [moved(alice, market, token_id), moved(market, alice, token_id)],
    );
    const token = await tokenOf(token_id);
    t.like(token, { owner_id: alice.accountId, epoch: 2, revision: 4, metadata: UNSET_HOLDER_FIELDS });
    t.deepEqual([token.keys, token.approved_account_ids], [[], {}]);
  });
}

test.serial("nft_transfer_call: an account without a contract, or none at all, gives the token back", async (t) => {
  const token_id = await mint();
  for (const receiver_id of [bob.accountId, "nobody.test.near"]) {
    t.is((await rodit.must(alice, "nft_transfer_call", { token_id, receiver_id, msg: "" })).value, false);
  }
  t.like(await tokenOf(token_id), { owner_id: alice.accountId, epoch: 4 });
});

test.serial(
  "nft_transfer_call: a token moved or burnt in between is out of reach, and a revoked one comes back",
  async (t) => {
    const [passedOn, burnt, revoked] = [await mint(), await mint(), await mint()];
    const meanwhile = async (token_id, method, args = {}) =>
      (await sendToMarket(token_id, JSON.stringify({ method, args: { token_id, ...args } }))).value;
    t.true(await meanwhile(passedOn, "nft_transfer", { receiver_id: bob.accountId }));
    t.is((await tokenOf(passedOn)).owner_id, bob.accountId);
    t.true(await meanwhile(burnt, "rodit_burn"));
    t.false(await rodit.view("rodit_token_exists", { token_id: burnt }));
    t.false(await meanwhile(revoked, "rodit_revoke"));
    t.like(await tokenOf(revoked), { owner_id: alice.accountId, status: "revoked" });
  },
);

test.serial("nft_transfer_call: too little gas moves nothing, and nobody calls the callback", async (t) => {
  const token_id = await mint();
  const args = { token_id, receiver_id: market.accountId, msg: "keep" };
  t.regex(
    await refused(t, rodit, "INVALID_ARGUMENT", alice, "nft_transfer_call", args, 1n, 30n * 10n ** 12n),
    /too little gas/,
  );
  await refused(t, rodit, "LIMIT_EXCEEDED", alice, "nft_transfer_call", { ...args, msg: "a".repeat(4097) });
  const theft = { token_id, owner_id: bob.accountId, receiver_id: alice.accountId };
  await refused(t, rodit, "NOT_AUTHORIZED", bob, "nft_resolve_transfer", theft, 0n);
  t.is((await rodit.call(rodit.contract, "nft_resolve_transfer", theft, 0n)).refusal, "NOT_AUTHORIZED");
});

test.serial("an approved account transfers, under its current approval only", async (t) => {
  const token_id = await mint();
  const first = await approve(token_id, market.accountId);
  const second = await approve(token_id, market.accountId);
  const isApproved = (approval_id) =>
    rodit.view("nft_is_approved", { token_id, approved_account_id: market.accountId, approval_id });
  t.deepEqual([await isApproved(), await isApproved(first), await isApproved(second)], [true, false, true]);
  const args = { token_id, receiver_id: bob.accountId };
  await refused(t, rodit, "NOT_AUTHORIZED", market, "nft_transfer", { ...args, approval_id: first });
  await refused(t, rodit, "NOT_AUTHORIZED", market, "nft_approve", { token_id, account_id: bob.accountId }, NEAR);
  await refused(t, rodit, "NOT_AUTHORIZED", market, "rodit_burn", { token_id });
  const { logs } = await rodit.must(market, "nft_transfer", { ...args, approval_id: second });
  t.is(logs[0], moved(alice, bob, token_id, `,"authorized_id":"${market.accountId}"`));

  await rodit.must(bob, "nft_transfer", { token_id, receiver_id: alice.accountId });
  t.false(await isApproved());
  t.true((await approve(token_id, market.accountId)) > second);
});

test.serial("approvals are paid for, capped at eight, and revoked singly or at once", async (t) => {
  const token_id = await mint();
  const approved = async () => Object.keys((await tokenOf(token_id)).approved_account_ids);
  t.false(await rodit.view("nft_is_approved", { token_id, approved_account_id: "constructor" }));
  await refused(t, rodit, "DEPOSIT_TOO_SMALL", alice, "nft_approve", { token_id, account_id: "constructor" }, 1n);
  const accounts = ["constructor", ...[1, 2, 3, 4, 5, 6, 7].map(longAccount)];
  for (const account of accounts) await approve(token_id, account);
  await refused(t, rodit, "LIMIT_EXCEEDED", alice, "nft_approve", { token_id, account_id: "ninth.near" }, NEAR);
  await refused(t, rodit, "NOT_AUTHORIZED", bob, "nft_revoke_all", { token_id });

  const revoke = () => rodit.must(alice, "nft_revoke", { token_id, account_id: "constructor" });
  t.like(eventsOf(await revoke()), [{ event: "approvals" }]);
  t.deepEqual((await revoke()).logs, []);
  t.deepEqual(await approved(), accounts.slice(1));
  await rodit.must(alice, "nft_revoke_all", { token_id });
  t.deepEqual(await approved(), []);
});

test.serial("nft_approve with a msg calls nft_on_approve, and gives its answer", async (t) => {
  const token_id = await mint();
  const { value } = await rodit.must(
    alice,
    "nft_approve",
    { token_id, account_id: market.accountId, msg: "liste à 5 € 😀" },
    NEAR,
  );
  const approval_id = (await tokenOf(token_id)).approved_account_ids[market.accountId];
  t.deepEqual(value, { token_id, owner_id: alice.accountId, approval_id, msg: "liste à 5 € 😀" });
});

test.serial("a payout adds up exactly, and pays the seller", async (t) => {
  const token_id = await mint({ extra: '{"royalties":{"artist.near":250,"provider.near":1000}}' });
  const sale = { token_id, balance: "1000000000000000000000003", max_len_payout: 3 };
  const payout = {
    "artist.near": "25000000000000000000000",
    "provider.near": "100000000000000000000000",
    [alice.accountId]: "875000000000000000000003",
  };
  t.deepEqual(await rodit.view("nft_payout", sale), { payout });
  const args = { ...sale, receiver_id: bob.accountId, approval_id: await approve(token_id, market.accountId) };
  await refused(t, rodit, "LIMIT_EXCEEDED", market, "nft_transfer_payout", { ...args, max_len_payout: 2 });
  await refused(t, rodit, "INVALID_ARGUMENT", market, "nft_transfer_payout", { ...args, balance: "1.5" });
  t.deepEqual((await rodit.must(market, "nft_transfer_payout", args)).value, { payout });
  t.is((await tokenOf(token_id)).owner_id, bob.accountId);
});
