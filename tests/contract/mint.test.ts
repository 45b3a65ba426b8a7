import test from "ava";
import type { NearAccount } from "near-workspaces";
import { generateKey, signOffer } from "../../chain/keys.ts";
import { withSignature } from "../../core/offers/offer.ts";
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
import { EXAMPLE_CLIENT } from "./example.ts";
import { deploy, nep171Line, paying, refused, stopChain } from "./suite.ts";

const SMALL_ORDER_KEY = "ed25519:4uQeVj5tqViQh7yWWGStvkEG1Zmhx6uasJtWCJziofM";

let rodit: Deployment;
let root: Held;
let server: Held;
let client: Held;
let buyer: NearAccount;

test.before(async () => {
  rodit = await deploy();
  ({ root, server, client } = await rodit.family());
  buyer = await rodit.account("buyer");
});
test.after.always(stopChain);

const refusedMint = (t, code, offer, caller = buyer) => refused(t, rodit, code, caller, "rodit_mint", { offer }, NEAR);
const withTerms = (offer, terms) => ({ ...offer, metadata: { ...offer.metadata, ...terms } });

test.serial("a mint stores the offer's token, and announces it in exactly these lines", async (t) => {
  const { id, key, offer } = await rodit.offer(server, buyer, EXAMPLE_CLIENT);
  const { logs, value } = await rodit.must(buyer, "rodit_mint", { offer }, NEAR);
  const token = await rodit.token({ id });
  t.deepEqual(value, token);
  t.like(token, { effective_status: "active", effective_not_after: "1970-01-01" });
  t.true(Math.abs(token.issued_at - Date.now()) < 600_000);
  t.deepEqual(logs, [
    nep171Line("nft_mint", `{"owner_id":"${buyer.accountId}","token_ids":["${id}"]}`),
    'EVENT_JSON:{"standard":"rodit","version":"1.0.0","event":"mint","data":[{"seq":5,"token":{' +
      `"token_id":"${id}","owner_id":"${buyer.accountId}","class":"client","parent_id":"${server.id}","metadata":{` +
      '"not_before":"2020-01-01","not_after":"1970-01-01","max_requests":"100000","maxrq_window":"86400","jwt_duration":"3600",' +
      '"permissioned_routes":"{\\"entities\\":{\\"methods\\":{\\"/api/orders\\":\\"+1\\",\\"/api/orders/:id\\":\\"GET,PUT\\"},\\"name\\":\\"api\\"}}",' +
      '"allowed_cidr":"203.0.113.0/24","allowed_iso3166list":"{\\"allow\\":[\\"WLD\\"]}",' +
      '"webhook_url":"https://hooks.example.com/rodit/in","webhook_cidr":"198.51.100.0/24","userselected_dn":"Acme Logistics",' +
      '"openapijson_url":"https://api.example.com/api-docs","subjectuniqueidentifier_url":"https://api.example.com",' +
      `"serviceprovider_id":"bc=near.org;sc=rodit.test.near;id=${root.id}",` +
      `"serviceprovider_signature":"${offer.metadata.serviceprovider_signature}"},` +
      '"extra":"","status":"active","suspended_by":null,"revision":1,"epoch":0,"parent_epoch":null,"transferable":true,"delegable":false,' +
      `"keys":[{"public_key":"${key.publicKey}","uses":["auth","issue"],"expires_at":null}],"approved_account_ids":{},` +
      `"serial":4,"edition":2,"issued_at":${token.issued_at},"updated_at":${token.issued_at},"seq":5}}]}`,
  ]);
  t.like(await rodit.token(server), { revision: 1, seq: 3 });
  t.is(await rodit.view("rodit_supply_for_parent", { token_id: server.id }), "2");
});

test.serial("the example client takes at most 1,200 bytes, and costs exactly what was quoted", async (t) => {
  const owner = await rodit.account("customer");
  const { id, offer } = await rodit.offer(server, owner, EXAMPLE_CLIENT);
  const quote = await rodit.view("rodit_mint_deposit", { offer: withSignature(offer, "") });
  const message = await refused(
    t,
    rodit,
    "DEPOSIT_TOO_SMALL",
    owner,
    "rodit_mint",
    { offer },
    BigInt(quote.total) - 1n,
  );
  t.true(message.includes(quote.total));
  await refused(t, rodit, "DEPOSIT_TOO_SMALL", owner, "rodit_mint", { offer }, 0n);

  const before = await rodit.view("rodit_storage");
  const { paid } = await paying(rodit, owner, "rodit_mint", { offer }, NEAR);
  const after = await rodit.view("rodit_storage");
  t.is(paid, BigInt(quote.total));
  t.is(BigInt(after.required_balance) - BigInt(before.required_balance), paid);
  t.is(BigInt((await rodit.view("rodit_token_storage", { token_id: id })).paid_bytes) * BYTE_COST, paid);
  t.true(after.used_bytes - before.used_bytes <= 1200);
});

test.serial("terms wider than the parent's are refused, though the parent signed them", async (t) => {
  const narrow = await rodit.mint(root, server.owner, {
    terms: {
      not_before: "2021-01-01",
      not_after: "2099-01-01",
      max_requests: "100",
      maxrq_window: "60",
      allowed_cidr: "203.0.113.0/24",
      webhook_cidr: "203.0.113.0/24",
      allowed_iso3166list: '{"allow":["DE","FR"]}',
    },
  });
  const { offer } = await rodit.offer(narrow, buyer);
  for (const [field, value] of Object.entries({
    not_before: "2020-12-31",
    not_after: "1970-01-01",
    max_requests: "101",
    maxrq_window: "59",
    jwt_duration: "0",
    permissioned_routes: routes({ "/admin": "+1" }),
    allowed_cidr: "203.0.112.0/23",
    webhook_cidr: "0.0.0.0/0",
    allowed_iso3166list: '{"allow":["DE","US"]}',
  })) {
    t.truthy(await refusedMint(t, "WIDER_THAN_PARENT", signOffer(withTerms(offer, { [field]: value }), narrow.key)));
  }
  await rodit.must(buyer, "rodit_mint", { offer }, NEAR);
});

test.serial("a forged or altered offer is refused", async (t) => {
  const { key, offer } = await rodit.offer(server, buyer, { fee: "5" });
  for (const changed of [
    signOffer(offer, generateKey()),
    signOffer(offer, key),
    signOffer(offer, root.key),
    withSignature(offer, ""),
    { ...offer, owner_id: "mallory.near" },
    { ...offer, token_id: "01JEXAMP1E0000000000000001" },
    { ...offer, fee: "4" },
    { ...offer, fee_account: buyer.accountId },
    { ...offer, keys: [bound(generateKey())] },
    { ...offer, delegable: true },
    { ...offer, transferable: false },
    { ...offer, extra: '{"title":"Gold"}' },
    { ...offer, expires_at: "2099-01-01T00:00:00Z" },
    withTerms(offer, { permissioned_routes: routes({ "/api/*": "+0" }) }),
  ]) {
    await refusedMint(t, "OFFER_SIGNATURE_INVALID", changed);
  }
});

test.serial("an offer works once, before it expires, on its own contract and network", async (t) => {
  const { id, offer } = await rodit.offer(server, buyer);
  const resigned = (change) => signOffer({ ...offer, ...change }, server.key);
  await refusedMint(t, "OFFER_EXPIRED", resigned({ expires_at: "2021-01-01T00:00:00Z" }));
  await refusedMint(t, "OFFER_MISMATCH", resigned({ network: "mainnet" }));
  await refusedMint(t, "OFFER_MISMATCH", resigned({ contract_id: "other.test.near" }));
  await refusedMint(t, "OFFER_MISMATCH", resigned({ revision: 1 }));
  await rodit.must(buyer, "rodit_mint", { offer }, NEAR);
  await refusedMint(t, "OFFER_USED", offer);
  await rodit.must(buyer, "rodit_burn", { token_id: id });
  await refusedMint(t, "OFFER_USED", offer);
});

test.serial("only an issue key that is bound and unexpired signs offers", async (t) => {
  const [auth, expired, next] = [generateKey(), generateKey(), generateKey()];
  const issuer = await rodit.mint(root, server.owner);
  const issued = await rodit.mint(issuer, buyer);
  const { offer } = await rodit.offer(issuer, buyer);
  const keys = [bound(auth, ["auth"]), bound(expired, ["issue"], "2021-01-01T00:00:00Z"), bound(next, ["issue"])];
  await rodit.must(issuer.owner, "rodit_set_keys", { token_id: issuer.id, keys }, NEAR);
  for (const key of [auth, expired, issuer.key]) await refusedMint(t, "OFFER_SIGNATURE_INVALID", signOffer(offer, key));
  await rodit.must(buyer, "rodit_mint", { offer: signOffer(offer, next) }, NEAR);
  t.is((await rodit.token(issued)).effective_status, "active");
});

test.serial("a small-order key is bound neither at mint nor later", async (t) => {
  const keys = [{ public_key: SMALL_ORDER_KEY, uses: ["auth"], expires_at: null }];
  const { offer } = await rodit.offer(server, buyer);
  t.regex(await refusedMint(t, "INVALID_KEY", signOffer({ ...offer, keys }, server.key)), /weak/);
  await refused(t, rodit, "INVALID_KEY", client.owner, "rodit_set_keys", { token_id: client.id, keys }, NEAR);
});

test.serial("each class has its place, and only the admin mints a root", async (t) => {
  const newRoot = await rodit.offer(null, buyer);
  await refusedMint(t, "NOT_AUTHORIZED", newRoot.offer);
  await refusedMint(t, "OFFER_SIGNATURE_INVALID", signOffer(newRoot.offer, root.key), rodit.admin);
  const plain = await rodit.mint(server, buyer);
  const { offer } = await rodit.offer(server, buyer);
  await refusedMint(t, "PARENT_NOT_ALLOWED", signOffer({ ...offer, parent_id: root.id }, root.key));
  await refusedMint(t, "PARENT_NOT_ALLOWED", signOffer({ ...offer, class: "server" }, server.key));
  await refusedMint(t, "PARENT_NOT_ALLOWED", signOffer({ ...offer, parent_id: plain.id }, plain.key));
  await refusedMint(t, "PARENT_NOT_ALLOWED", signOffer({ ...offer, parent_id: null }, server.key));
  await refusedMint(t, "TOKEN_NOT_FOUND", signOffer({ ...offer, parent_id: newRoot.id }, server.key));
});

test.serial("what cannot be stored as given is refused, and the rest comes back as given", async (t) => {
  const { id, offer } = await rodit.offer(server, buyer);
  for (const label of ["a\u0000b", "half \ud83d"]) {
    await refusedMint(t, "INVALID_TERMS", withTerms(offer, { userselected_dn: label }));
  }
  await refusedMint(t, "LIMIT_EXCEEDED", withTerms(offer, { userselected_dn: "é".repeat(65) }));
  await refusedMint(t, "INVALID_ARGUMENT", withTerms(offer, { userselected_dn: { value: "1", typeInfo: "bigint" } }));
  await refusedMint(t, "INVALID_ARGUMENT", withTerms(offer, { max_request: "5" }));
  await refusedMint(t, "INVALID_ARGUMENT", { ...offer, token_id: id.toLowerCase() });
  await refusedMint(t, "INVALID_TERMS", signOffer(withTerms(offer, { allowed_cidr: "10.0.0.1/8" }), server.key));

  const label = '{"value":"x","typeInfo":"bigint"} <b>é😀\u2028\\';
  const extra = '{"traits":{"value":"x","typeInfo":"date"}}';
  const given = signOffer({ ...withTerms(offer, { userselected_dn: label }), extra }, server.key);
  await rodit.must(buyer, "rodit_mint", { offer: given }, NEAR);
  t.like(await rodit.token({ id }), { extra, metadata: given.metadata });
});

test.serial("a fee above 2^53 yoctoNEAR arrives exactly, and its event names it", async (t) => {
  const fee = 3n * NEAR + 9_007_199_254_740_993n;
  const treasury = await rodit.account("treasury");
  const { offer } = await rodit.offer(server, buyer, { fee: `${fee}`, fee_account: treasury.accountId });
  const { storage, total } = await rodit.view("rodit_mint_deposit", { offer });
  await refused(t, rodit, "DEPOSIT_TOO_SMALL", buyer, "rodit_mint", { offer }, BigInt(total) - 1n);
  const before = await balanceOf(treasury);
  const outcome = await paying(rodit, buyer, "rodit_mint", { offer }, 10n * NEAR);
  t.is(outcome.paid, fee + BigInt(storage));
  t.is((await balanceOf(treasury)) - before, fee);
  t.like(eventsOf(outcome)[1].data[0], { fee: `${fee}`, fee_account: treasury.accountId });
  const { seq } = eventsOf(outcome)[1].data[0];
  t.deepEqual((await rodit.view("rodit_changes", { after: seq - 1 })).changes, [
    { seq, kind: "mint", token_id: offer.token_id, fee: `${fee}`, parent_id: server.id },
  ]);
});

test.serial("a fee that bounces goes to the parent's owner, and failing that back to the payer", async (t) => {
  const draft = { fee: `${NEAR}`, fee_account: "nobody.test.near" };
  const before = await balanceOf(server.owner);
  await rodit.mint(server, buyer, draft);
  t.is((await balanceOf(server.owner)) - before, NEAR);

  const orphan = await rodit.offer(root, buyer, { owner_id: "gone.test.near" });
  await rodit.must(buyer, "rodit_mint", { offer: orphan.offer }, NEAR);
  const { offer } = await rodit.offer(orphan, buyer, draft);
  const { storage } = await rodit.view("rodit_mint_deposit", { offer });
  t.is((await paying(rodit, buyer, "rodit_mint", { offer }, 2n * NEAR)).paid, BigInt(storage));
});

test.serial("a bounced fee has the gas to create the implicit account of the parent's owner", async (t) => {
  const implicit = rodit.admin.getAccount("ab".repeat(32));
  const parent = await rodit.offer(root, implicit);
  await rodit.must(buyer, "rodit_mint", { offer: parent.offer }, NEAR);
  await rodit.mint(parent, buyer, { fee: `${NEAR}`, fee_account: "nobody.test.near" });
  t.is(await balanceOf(implicit), NEAR);
});

test.serial("nobody can call the fee's callback", async (t) => {
  const args = { amount: `${NEAR}`, fallbacks: [buyer.accountId] };
  await refused(t, rodit, "NOT_AUTHORIZED", buyer, "rodit_resolve_fee", args, 0n);
  t.is((await rodit.call(rodit.contract, "rodit_resolve_fee", args, 0n)).refusal, "NOT_AUTHORIZED");
});
