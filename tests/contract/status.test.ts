import test from "ava";
import type { NearAccount } from "near-workspaces";
import { signOffer } from "../../chain/keys.ts";
import { BYTE_COST, balanceOf, type Deployment, eventsOf, type Held, NEAR } from "../support/contract.ts";
import { LONGEST_MEMO, longAccount, mintLargest } from "./example.ts";
import { deploy, nep171Line, paying, refused, stopChain } from "./suite.ts";

let rodit: Deployment;
let root: Held;
let server: Held;
let client: Held;
let operator: NearAccount;
let provider: NearAccount;
let customer: NearAccount;
let agent: NearAccount;

test.before(async () => {
  rodit = await deploy();
  ({ root, server, client } = await rodit.family());
  [operator, provider, customer] = [root.owner, server.owner, client.owner];
  agent = await rodit.account("agent");
});
test.after.always(stopChain);

const act = (caller, verb, { id }, memo) => rodit.must(caller, `rodit_${verb}`, { token_id: id, memo });
const cannot = (t, code, caller, verb, { id }) => refused(t, rodit, code, caller, `rodit_${verb}`, { token_id: id });
const statusOf = async (held) => (await rodit.token(held)).effective_status;

test.serial(
  "a suspension reaches every descendant, and stops mints, approvals and transfers until it is lifted",
  async (t) => {
    const subKey = await rodit.mint(client, agent);
    const { offer } = await rodit.offer(client, agent);
    const outcome = await act(operator, "suspend", server, "unpaid");
    t.is(outcome.logs[0], nep171Line("nft_metadata_update", `{"token_ids":["${server.id}"],"memo":"unpaid"}`));
    t.like(eventsOf(outcome)[1], {
      event: "suspend",
      data: [{ token: { status: "suspended", suspended_by: root.id } }],
    });
    t.like(await rodit.token(subKey), { status: "active", effective_status: "suspended", revision: 1 });
    await refused(t, rodit, "TOKEN_NOT_ACTIVE", agent, "rodit_mint", { offer }, NEAR);
    await refused(t, rodit, "TOKEN_NOT_ACTIVE", agent, "nft_transfer", {
      token_id: subKey.id,
      receiver_id: "bob.near",
    });
    await refused(
      t,
      rodit,
      "TOKEN_NOT_ACTIVE",
      agent,
      "nft_approve",
      { token_id: subKey.id, account_id: "bob.near" },
      NEAR,
    );
    await cannot(t, "INVALID_ARGUMENT", operator, "resume", subKey);
    await act(operator, "resume", server);
    t.like(await rodit.token(server), { status: "active", suspended_by: null, revision: 3 });
    t.is(await statusOf(subKey), "active");
  },
);

test.serial("only an ancestor's owner suspends and resumes", async (t) => {
  for (const caller of [customer, agent, rodit.admin]) await cannot(t, "NOT_AUTHORIZED", caller, "suspend", client);
  await cannot(t, "NOT_AUTHORIZED", operator, "suspend", root);
  await act(provider, "suspend", client);
  await cannot(t, "NOT_AUTHORIZED", customer, "resume", client);
  await act(operator, "resume", client);
});

test.serial("the customer cannot resume a sub-key that the provider has suspended", async (t) => {
  const subKey = await rodit.mint(client, agent);
  await act(customer, "suspend", subKey);
  await act(provider, "suspend", subKey);
  t.is((await rodit.token(subKey)).suspended_by, server.id);
  await cannot(t, "TOKEN_NOT_ACTIVE", customer, "suspend", subKey);
  await cannot(t, "NOT_AUTHORIZED", customer, "resume", subKey);
  await act(provider, "resume", subKey);
  t.is(await statusOf(subKey), "active");
});

test.serial("an owner of several ancestors acts as the highest", async (t) => {
  const own = await rodit.mint(server, operator, { delegable: true });
  const subKey = await rodit.mint(own, agent);
  await act(operator, "suspend", subKey);
  t.is((await rodit.token(subKey)).suspended_by, root.id);
  await cannot(t, "NOT_AUTHORIZED", provider, "resume", subKey);
});

test.serial("revoking is for the owner and those above, reaches descendants and is final", async (t) => {
  for (const caller of [customer, provider, operator]) {
    const held = await rodit.mint(server, customer, { delegable: true });
    const subKey = await rodit.mint(held, agent);
    for (const other of [agent, rodit.admin]) await cannot(t, "NOT_AUTHORIZED", other, "revoke", held);
    if (caller !== customer) await act(operator, "suspend", held);
    await act(caller, "revoke", held);
    t.like(await rodit.token(held), { status: "revoked", suspended_by: null });
    t.is(await statusOf(subKey), "revoked");
    for (const verb of ["resume", "suspend", "revoke"]) await cannot(t, "TOKEN_NOT_ACTIVE", operator, verb, held);
  }
});

test.serial("a suspended or revoked token gives its owner no power over those below it", async (t) => {
  const own = await rodit.mint(root, provider);
  const [held, paused] = [await rodit.mint(own, customer, { delegable: true }), await rodit.mint(own, customer)];
  const subKey = await rodit.mint(held, agent);
  const offer = await rodit.amendment(held, own);
  await act(provider, "suspend", paused);
  await act(operator, "suspend", own);
  for (const [caller, target] of [
    [provider, held],
    [provider, subKey],
    [customer, subKey],
  ]) {
    for (const verb of ["suspend", "revoke"]) await cannot(t, "NOT_AUTHORIZED", caller, verb, target);
  }
  await cannot(t, "NOT_AUTHORIZED", provider, "resume", paused);
  await refused(t, rodit, "TOKEN_NOT_ACTIVE", provider, "rodit_amend", { offer }, NEAR);
  // Nor by the way of revoking itself.
  await cannot(t, "NOT_AUTHORIZED", provider, "revoke", own);
  await cannot(t, "NOT_AUTHORIZED", customer, "revoke", held);
  await act(agent, "revoke", subKey);

  await act(operator, "resume", own);
  await act(provider, "resume", paused);
  await act(provider, "revoke", own);
  await cannot(t, "NOT_AUTHORIZED", provider, "suspend", paused);
});

test.serial("the owner of a suspended token with children revokes it through a live one above", async (t) => {
  const held = await rodit.mint(server, provider, { delegable: true });
  await rodit.mint(held, agent);
  await act(operator, "suspend", held);
  await act(provider, "revoke", held);
  t.is(await statusOf(held), "revoked");
});

test.serial("a buyer burns the sub-keys that the seller left, whose owners get the deposits", async (t) => {
  const held = await rodit.mint(server, customer, { delegable: true });
  const subKey = await rodit.mint(held, agent, { delegable: true });
  const expired = await rodit.mint(subKey, agent, { terms: { not_after: "2021-01-01" } });
  await act(customer, "suspend", expired);
  await cannot(t, "NOT_AUTHORIZED", customer, "burn", expired);
  const buyer = await rodit.account("buyer");
  await rodit.must(customer, "nft_transfer", { token_id: held.id, receiver_id: buyer.accountId });
  await act(provider, "revoke", held);
  await cannot(t, "NOT_AUTHORIZED", customer, "burn", expired);
  await cannot(t, "TOKEN_HAS_CHILDREN", buyer, "burn", subKey);

  for (const { id } of [expired, subKey]) {
    const { burn_refund } = await rodit.view("rodit_token_storage", { token_id: id });
    const before = await balanceOf(agent);
    const burnt = await paying(rodit, buyer, "rodit_burn", { token_id: id });
    t.deepEqual([burnt.paid, (await balanceOf(agent)) - before], [1n, BigInt(burn_refund)]);
    t.like(eventsOf(burnt)[0].data, [{ owner_id: agent.accountId, authorized_id: buyer.accountId }]);
  }
  // A customer's own token is no sub-key.
  await cannot(t, "NOT_AUTHORIZED", provider, "burn", held);
  await act(buyer, "burn", held);
});

test.serial("a sub-key dies when its parent is sold, and stays dead when it comes back", async (t) => {
  const held = await rodit.mint(server, customer, { delegable: true });
  const subKey = await rodit.mint(held, customer);
  await rodit.must(customer, "nft_transfer", { token_id: held.id, receiver_id: agent.accountId });
  t.is(await statusOf(subKey), "revoked");
  await rodit.must(agent, "nft_transfer", { token_id: held.id, receiver_id: customer.accountId });
  t.is(await statusOf(subKey), "revoked");
  await refused(t, rodit, "TOKEN_NOT_ACTIVE", customer, "nft_transfer", {
    token_id: subKey.id,
    receiver_id: "bob.near",
  });
});

test.serial("selling a server leaves its customers valid, and hands over the power to suspend them", async (t) => {
  const sold = await rodit.mint(root, provider);
  const held = await rodit.mint(sold, customer);
  const { offer } = await rodit.offer(sold, customer);
  await rodit.must(provider, "nft_transfer", { token_id: sold.id, receiver_id: agent.accountId });
  t.is(await statusOf(held), "active");
  await refused(t, rodit, "OFFER_SIGNATURE_INVALID", customer, "rodit_mint", { offer }, NEAR);
  await cannot(t, "NOT_AUTHORIZED", provider, "suspend", held);
  await act(agent, "suspend", held);
});

test.serial("a burn returns the deposit less the tombstone, once the token has no children", async (t) => {
  const { id, key, offer } = await rodit.offer(server, customer, { delegable: true });
  const held = { id, key, owner: customer };
  const minted = await paying(rodit, customer, "rodit_mint", { offer }, NEAR);
  const subKey = await rodit.mint(held, agent);
  await cannot(t, "TOKEN_HAS_CHILDREN", customer, "burn", held);
  await cannot(t, "NOT_AUTHORIZED", customer, "burn", subKey);
  await act(agent, "burn", subKey);
  await act(provider, "revoke", held);

  const { burn_refund } = await rodit.view("rodit_token_storage", { token_id: id });
  const burnt = await paying(rodit, customer, "rodit_burn", { token_id: id, memo: "done" });
  t.is(burnt.paid, 1n - BigInt(burn_refund));
  t.is(minted.paid - BigInt(burn_refund), (40n + 27n) * BYTE_COST);
  t.is(
    burnt.logs[0],
    nep171Line("nft_burn", `{"owner_id":"${customer.accountId}","token_ids":["${id}"],"memo":"done"}`),
  );
  t.like(eventsOf(burnt)[1], { event: "burn", data: [{ token: { token_id: id, metadata: offer.metadata } }] });
  t.is(await rodit.view("rodit_token", { token_id: id }), null);
  await cannot(t, "TOKEN_NOT_FOUND", customer, "burn", held);
});

test.serial("each change of status takes exactly 1 yoctoNEAR and a bounded memo", async (t) => {
  const token_id = (await rodit.mint(server, provider)).id;
  for (const method of ["rodit_suspend", "rodit_resume", "rodit_revoke", "rodit_burn"]) {
    await refused(t, rodit, "DEPOSIT_TOO_SMALL", provider, method, { token_id }, 0n);
    await refused(t, rodit, "INVALID_ARGUMENT", provider, method, { token_id }, NEAR);
  }
  await refused(t, rodit, "LIMIT_EXCEEDED", provider, "rodit_revoke", { token_id, memo: `${LONGEST_MEMO}a` });
});

test.serial("a token at every limit at once is suspended, resumed, revoked and burnt", async (t) => {
  const name = "w".repeat(64 - ".test.near".length);
  const owner = await rodit.admin.createSubAccount(name, { initialBalance: 100n * NEAR });
  let held = await rodit.mint(null, owner);
  for (let level = 2; level <= 8; level++) held = await mintLargest(rodit, held, { fee: `${NEAR / 2n}` });
  const { offer } = await rodit.offer(server, owner);
  await refused(
    t,
    rodit,
    "LIMIT_EXCEEDED",
    owner,
    "rodit_mint",
    { offer: signOffer({ ...offer, parent_id: held.id }, held.key) },
    NEAR,
  );
  for (let digit = 0; digit < 8; digit++) {
    await rodit.must(owner, "nft_approve", { token_id: held.id, account_id: longAccount(digit) }, NEAR);
  }
  for (const verb of ["suspend", "resume", "revoke", "burn"]) {
    const outcome = await act(owner, verb, held, LONGEST_MEMO);
    t.is(eventsOf(outcome)[1].event, verb);
    const bytes = Buffer.byteLength(outcome.logs.join(""));
    t.true(bytes > 14_000 && bytes < 16_000, `${bytes} bytes of logs`);
  }
});
