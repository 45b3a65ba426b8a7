import test from "ava";
import type { NearAccount } from "near-workspaces";
import { generateKey, signOffer } from "../../chain/keys.ts";
import { NO_WEBHOOK } from "../../core/terms/metadata.ts";
import {
  BYTE_COST,
  balanceOf,
  bound,
  type Deployment,
  eventsOf,
  type Held,
  NEAR,
  routes,
} from "../support/contract.ts";
import { deploy, nep171Line, paying, refused, stopChain } from "./suite.ts";

let rodit: Deployment;
let root: Held;
let server: Held;
let client: Held;
let customer: NearAccount;
let stranger: NearAccount;

test.before(async () => {
  rodit = await deploy();
  ({ root, server, client } = await rodit.family());
  customer = client.owner;
  stranger = await rodit.account("stranger");
});
test.after.always(stopChain);

const amend = (caller, offer) => rodit.must(caller, "rodit_amend", { offer }, 5n * NEAR);
const refusedAmend = (t, code, caller, offer) => refused(t, rodit, code, caller, "rodit_amend", { offer }, 5n * NEAR);

test.serial("an amendment renews an expired token under the same id, once", async (t) => {
  const held = await rodit.mint(server, customer, { terms: { not_after: "2021-01-01", userselected_dn: "Mine" } });
  const before = await rodit.token(held);
  t.is(before.effective_status, "expired");
  const offer = await rodit.amendment(held, server, { terms: { not_after: "2099-01-01" }, extra: '{"title":"Gold"}' });
  const outcome = await amend(customer, offer);
  const { effective_status, effective_not_after, ...token } = await rodit.token(held);
  t.deepEqual([effective_status, effective_not_after], ["active", "2099-01-01"]);
  t.like(token, { revision: 2, epoch: 0, keys: before.keys, metadata: offer.metadata, extra: offer.extra });
  t.is(outcome.logs[0], nep171Line("nft_metadata_update", `{"token_ids":["${held.id}"]}`));
  t.like(eventsOf(outcome)[1], { event: "amend", data: [{ seq: token.seq, token }] });
  await refusedAmend(t, "OFFER_USED", customer, offer);
});

test.serial("any change to the token ends an offer for its owner, but a new child does not", async (t) => {
  const offer = await rodit.amendment(client, server, { terms: { max_requests: "5" } });
  await rodit.mint(client, customer);
  await amend(customer, offer);
  const stale = await rodit.amendment(client, server, { terms: { max_requests: "6" } });
  await rodit.must(customer, "rodit_set_holder", { token_id: client.id, userselected_dn: "New" }, NEAR);
  await refusedAmend(t, "OFFER_USED", customer, stale);
});

test.serial("the owner submits an amendment, and the parent's owner one without a fee", async (t) => {
  const held = await rodit.mint(server, customer, { terms: { userselected_dn: "Mine" } });
  const free = await rodit.amendment(held, server);
  for (const caller of [stranger, root.owner, rodit.admin]) await refusedAmend(t, "NOT_AUTHORIZED", caller, free);
  const metadata = { ...free.metadata, userselected_dn: "Theirs", webhook_url: "https://example.com/theirs" };
  await amend(server.owner, { ...free, metadata });
  t.like((await rodit.token(held)).metadata, { userselected_dn: "Mine", webhook_url: NO_WEBHOOK });

  const priced = await rodit.amendment(held, server, { fee: `${NEAR}` });
  await refusedAmend(t, "NOT_AUTHORIZED", server.owner, priced);
  const before = await balanceOf(server.owner);
  const noteCost = BigInt(held.id.length + `${NEAR}`.length) * 10n ** 19n;
  t.is((await paying(rodit, customer, "rodit_amend", { offer: priced }, 2n * NEAR)).paid, NEAR + noteCost);
  t.is((await balanceOf(server.owner)) - before, NEAR);

  // The fee alone is enough, as it was in version 1. The ring then does not claim to know it.
  const again = await rodit.amendment(held, server, { fee: `${NEAR}` });
  t.like(await paying(rodit, customer, "rodit_amend", { offer: again }, NEAR), { refusal: null, paid: NEAR });
  const { seq } = await rodit.token(held);
  t.deepEqual((await rodit.view("rodit_changes", { after: seq - 2 })).changes, [
    { seq: seq - 1, kind: "amend", token_id: held.id, fee: `${NEAR}`, parent_id: server.id },
    { seq, kind: "amend", token_id: held.id },
  ]);
});

test.serial("no change by the holder, and no suspension, ends a free amendment for the parent's owner", async (t) => {
  const held = await rodit.mint(server, customer);
  const token_id = held.id;
  const offer = await rodit.amendment(held, server, { terms: { max_requests: "5" } });
  const keys = [bound(generateKey(), ["auth"])];
  await rodit.must(customer, "rodit_set_holder", { token_id }, 1n);
  await rodit.must(customer, "nft_approve", { token_id, account_id: "bob.near" }, NEAR);
  await rodit.must(customer, "nft_transfer", { token_id, receiver_id: stranger.accountId });
  await rodit.must(stranger, "rodit_set_keys", { token_id, keys }, NEAR);
  await rodit.must(root.owner, "rodit_suspend", { token_id });
  await refusedAmend(t, "OFFER_USED", stranger, offer);
  await amend(server.owner, offer);
  const kept = { owner_id: stranger.accountId, keys, status: "suspended", suspended_by: root.id };
  t.like(await rodit.token(held), { ...kept, metadata: { max_requests: "5" } });
  await refusedAmend(t, "OFFER_USED", server.owner, offer);
});

test.serial("a later amendment, its expiry, its key or a revocation does end it", async (t) => {
  const issuer = await rodit.mint(root, server.owner);
  const held = await rodit.mint(issuer, customer);
  const sign = (change = {}) =>
    rodit.amendment(held, issuer).then((offer) => signOffer({ ...offer, ...change }, issuer.key));
  const setKeys = (keys) => rodit.must(issuer.owner, "rodit_set_keys", { token_id: issuer.id, keys }, NEAR);
  const earlier = await sign();
  await amend(customer, await sign({ delegable: true }));
  await refusedAmend(t, "OFFER_USED", issuer.owner, earlier);
  await refusedAmend(t, "OFFER_USED", issuer.owner, await sign({ revision: 0 }));
  await refusedAmend(t, "OFFER_MISMATCH", issuer.owner, await sign({ revision: 3 }));
  await refusedAmend(t, "OFFER_EXPIRED", issuer.owner, await sign({ expires_at: "2021-01-01T00:00:00Z" }));
  const offer = await sign();
  await setKeys([]);
  await refusedAmend(t, "OFFER_SIGNATURE_INVALID", issuer.owner, offer);
  await setKeys([bound(issuer.key)]);
  await rodit.must(customer, "rodit_revoke", { token_id: held.id });
  await refusedAmend(t, "TOKEN_NOT_ACTIVE", issuer.owner, offer);
});

test.serial("a sub-key without an end or a limit follows its parent, and a customer cannot go without", async (t) => {
  const terms = { not_after: "2021-01-01", max_requests: "100" };
  const issuer = await rodit.mint(root, server.owner, { terms: { ...terms, not_after: "2099-01-01" } });
  const held = await rodit.mint(issuer, customer, { terms, delegable: true });
  const subKey = await rodit.mint(held, stranger, { state_version: 2 });
  const none = { not_after: "1970-01-01", max_requests: "0" };
  t.like(await rodit.token(subKey), { metadata: none, effective_status: "expired" });
  await amend(customer, await rodit.amendment(held, issuer, { terms: { not_after: "2098-01-01" } }));
  t.like(await rodit.token(subKey), { revision: 1, effective_status: "active", effective_not_after: "2098-01-01" });

  for (const [token, parent, change] of [
    [held, issuer, { not_after: none.not_after }],
    [held, issuer, { max_requests: "0" }],
    [subKey, held, { not_after: "2098-01-02" }],
    [subKey, held, { max_requests: "101" }],
  ]) {
    const offer = await rodit.amendment(token, parent);
    const wider = signOffer({ ...offer, metadata: { ...offer.metadata, ...change } }, parent.key);
    await refusedAmend(t, "WIDER_THAN_PARENT", token.owner, wider);
  }
});

test.serial("a root's amendment is signed by its own key and submitted by the admin", async (t) => {
  const offer = await rodit.amendment(root, root, { terms: { not_after: "2199-01-01" } });
  await refusedAmend(t, "NOT_AUTHORIZED", root.owner, offer);
  const key = generateKey();
  await refusedAmend(t, "OFFER_SIGNATURE_INVALID", rodit.admin, signOffer(offer, key));
  await refusedAmend(t, "OFFER_MISMATCH", rodit.admin, signOffer({ ...offer, keys: [bound(key)] }, key));
  await amend(rodit.admin, offer);
  t.like(await rodit.token(client), { effective_not_after: "2199-01-01", metadata: { not_after: "1970-01-01" } });
  await amend(rodit.admin, await rodit.amendment(root, root, { terms: { not_after: "1970-01-01" } }));
});

test.serial("an amendment is no way round the parent", async (t) => {
  const held = await rodit.mint(server, customer);
  const offer = await rodit.amendment(held, server);
  const resigned = (change) => signOffer({ ...offer, ...change }, server.key);
  await refusedAmend(t, "OFFER_SIGNATURE_INVALID", customer, signOffer(offer, held.key));
  await refusedAmend(t, "OFFER_SIGNATURE_INVALID", customer, signOffer({ ...offer, delegable: true }, held.key));
  for (const change of [
    { owner_id: "bob.near" },
    { parent_id: client.id },
    { class: "server" },
    { keys: [] },
    { revision: 2 },
  ]) {
    await refusedAmend(t, "OFFER_MISMATCH", customer, resigned(change));
  }
  const metadata = { ...offer.metadata, permissioned_routes: routes({ "/*": "+0" }) };
  await refusedAmend(t, "WIDER_THAN_PARENT", customer, resigned({ metadata }));
  await refused(t, rodit, "DEPOSIT_TOO_SMALL", customer, "rodit_amend", { offer }, 0n);
  await rodit.must(server.owner, "rodit_suspend", { token_id: held.id });
  await refusedAmend(t, "TOKEN_NOT_ACTIVE", customer, resigned({ revision: 2 }));
});

test.serial("growth is paid for by the byte, and what shrinks stays in the token's reserve", async (t) => {
  const held = await rodit.mint(server, customer);
  const change = async (extra) => {
    const offer = await rodit.amendment(held, server, { extra });
    const { storage } = await rodit.view("rodit_mint_deposit", { offer });
    const { paid } = await paying(rodit, customer, "rodit_amend", { offer }, NEAR);
    t.is(paid, BigInt(storage));
    return paid / BYTE_COST;
  };
  const titled = (title) => JSON.stringify({ title });
  await change(titled("a"));
  t.is(await change(titled(`a${"é".repeat(50)}`)), 100n);
  t.is(await change(""), 0n);
  t.is(await change(titled("a".repeat(102))), 1n);
});

test.serial("the owner rotates keys with an overlap", async (t) => {
  const held = await rodit.mint(server, customer);
  const keys = [bound(held.key, ["auth"], "2099-01-01T00:00:00Z"), bound(generateKey(), ["auth"])];
  const setKeys = (list) => ["rodit_set_keys", { token_id: held.id, keys: list }];
  await refused(t, rodit, "NOT_AUTHORIZED", server.owner, ...setKeys(keys), NEAR);
  await refused(t, rodit, "DEPOSIT_TOO_SMALL", customer, ...setKeys(keys), 1n);
  await refused(t, rodit, "DEPOSIT_TOO_SMALL", customer, ...setKeys([]), 0n);
  await refused(t, rodit, "INVALID_KEY", customer, ...setKeys([keys[0], keys[0]]), NEAR);
  await refused(t, rodit, "INVALID_ARGUMENT", customer, ...setKeys([{ ...keys[1], expires: "2030" }]), NEAR);
  const five = Array.from({ length: 5 }, () => bound(generateKey()));
  await refused(t, rodit, "LIMIT_EXCEEDED", customer, ...setKeys(five), NEAR);
  const secret = held.key.secret();
  const message = await refused(
    t,
    rodit,
    "INVALID_KEY",
    customer,
    ...setKeys([{ ...keys[1], public_key: secret }]),
    NEAR,
  );
  t.false(message.includes(secret.slice(8, 30)));

  const outcome = await rodit.must(customer, ...setKeys(keys), NEAR);
  t.like(eventsOf(outcome), [{ event: "keys", data: [{ token: { keys, revision: 2, epoch: 0 } }] }]);
  t.deepEqual((await rodit.token(held)).keys, keys);
});

test.serial("the holder sets a webhook and a label, and nothing else", async (t) => {
  const held = await rodit.mint(server, customer);
  const set = (fields) => ["rodit_set_holder", { token_id: held.id, ...fields }, NEAR];
  await rodit.must(customer, ...set({ webhook_url: "https://example.com/in" }));
  const outcome = await rodit.must(customer, ...set({ userselected_dn: "Büro 😀" }));
  t.deepEqual(
    eventsOf(outcome).map(({ event }) => event),
    ["nft_metadata_update", "holder"],
  );
  t.like((await rodit.token(held)).metadata, { webhook_url: "https://example.com/in", userselected_dn: "Büro 😀" });
  await refused(t, rodit, "NOT_AUTHORIZED", server.owner, ...set({ userselected_dn: "x" }));
  await refused(t, rodit, "INVALID_ARGUMENT", customer, ...set({ max_requests: "0" }));
  for (const fields of [
    { webhook_url: "http://example.com" },
    { userselected_dn: "\u0000" },
    { userselected_dn: "\udc00" },
  ]) {
    await refused(t, rodit, "INVALID_TERMS", customer, ...set(fields));
  }
  await refused(t, rodit, "LIMIT_EXCEEDED", customer, ...set({ userselected_dn: '"'.repeat(65) }));
});

test.serial("keys can be replaced while suspended, but not once revoked", async (t) => {
  const token_id = (await rodit.mint(server, customer)).id;
  await rodit.must(server.owner, "rodit_suspend", { token_id });
  await rodit.must(customer, "rodit_set_keys", { token_id, keys: [] });
  await rodit.must(server.owner, "rodit_revoke", { token_id });
  await refused(t, rodit, "TOKEN_NOT_ACTIVE", customer, "rodit_set_keys", { token_id, keys: [] });
  await refused(t, rodit, "TOKEN_NOT_ACTIVE", customer, "rodit_set_holder", { token_id, userselected_dn: "" });
});
