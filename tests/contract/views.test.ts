import test from "ava";
import type { NearAccount } from "near-workspaces";
import { listViews, resolveView, VIEW_NAMES } from "../../core/views/index.ts";
import { CONTRACT_LIMITS } from "../../core/wire/contract-api.ts";
import { type Deployment, type Held, NEAR } from "../support/contract.ts";
import { mintLargest } from "./example.ts";
import { deploy, refused, stopChain } from "./suite.ts";

const RING_SIZE = 12;
const UNKNOWN = "01JEXAMP1E0000000000000001";

let rodit: Deployment;
let root: Held;
let server: Held;
let client: Held;
let customer: NearAccount;

test.before(async () => {
  rodit = await deploy({ ring_size: RING_SIZE });
  ({ root, server, client } = await rodit.family({ terms: { not_after: "2099-12-31", userselected_dn: "Acme" } }));
  customer = client.owner;
});
test.after.always(stopChain);

const ids = (tokens) => tokens.map(({ token_id }) => token_id);
const fails = (t, code, method, args) => t.throwsAsync(rodit.view(method, args), { message: new RegExp(`${code}: `) });

test.serial("nft_token gives what wallets show beside the 15 fields", async (t) => {
  const token = await rodit.token(client);
  const { metadata, ...rest } = await rodit.view("nft_token", { token_id: client.id });
  t.deepEqual(rest, { token_id: client.id, owner_id: customer.accountId, approved_account_ids: {} });
  t.like(metadata, {
    ...token.metadata,
    title: "Acme",
    copies: 1,
    issued_at: `${token.issued_at}`,
    starts_at: `${Date.UTC(2020, 0, 1)}`,
    expires_at: `${Date.UTC(2100, 0, 1)}`,
  });
  t.regex(metadata.media, /^data:image\/svg\+xml/);
});

test.serial("a view of an unknown or malformed id gives null", async (t) => {
  for (const token_id of [UNKNOWN, "", "__proto__", client.id.toLowerCase(), "\ud800", "a".repeat(3000), 7, null, {}]) {
    const args = { token_id, view: "Display", balance: "1", approved_account_id: "bob.near" };
    for (const method of [
      "rodit_token",
      "nft_token",
      "nft_payout",
      "rodit_views",
      "rodit_resolve_view",
      "rodit_supply_for_parent",
      "rodit_token_storage",
    ]) {
      t.is(await rodit.view(method, args), null);
    }
    t.false(await rodit.view("rodit_token_exists", args));
    t.false(await rodit.view("nft_is_approved", args));
  }
});

test.serial("arguments that are not a JSON object of a sane size are refused with a code", async (t) => {
  const deep = `{"token_id":${"[".repeat(20_000)}${"]".repeat(20_000)}}`;
  for (const input of ["{", "[]", "null", deep, Buffer.from([0x7b, 0xff, 0x7d])]) {
    await fails(t, "INVALID_ARGUMENT", "rodit_token", Buffer.from(input));
  }
  await fails(t, "LIMIT_EXCEEDED", "rodit_token", { token_id: "a".repeat(CONTRACT_LIMITS.argumentsLength) });
});

test.serial("a deposit sent to a view comes back", async (t) => {
  for (const method of ["nft_total_supply", "contract_source_metadata"]) {
    await refused(t, rodit, "INVALID_ARGUMENT", customer, method, {}, NEAR);
  }
});

test.serial("tokens are listed by position, and a removal moves the last into the gap", async (t) => {
  const [a, b, c] = [
    await rodit.mint(server, customer),
    await rodit.mint(server, customer),
    await rodit.mint(server, customer),
  ];
  const account_id = customer.accountId;
  const expectLists = async (all, owned) => {
    for (const prefix of ["nft", "rodit"]) {
      t.deepEqual(
        ids(await rodit.view(`${prefix}_tokens`)),
        all.map(({ id }) => id),
      );
      t.deepEqual(
        ids(await rodit.view(`${prefix}_tokens_for_owner`, { account_id })),
        owned.map(({ id }) => id),
      );
      t.is(await rodit.view(`${prefix}_total_supply`), `${all.length}`);
      t.is(await rodit.view(`${prefix}_supply_for_owner`, { account_id }), `${owned.length}`);
    }
  };
  await expectLists([root, server, client, a, b, c], [client, a, b, c]);
  t.deepEqual(ids(await rodit.view("nft_tokens", { from_index: "2", limit: 2 })), [client.id, a.id]);
  t.deepEqual(ids(await rodit.view("nft_tokens_for_owner", { account_id, from_index: "3", limit: 9999 })), [c.id]);
  await rodit.must(customer, "rodit_burn", { token_id: a.id });
  await expectLists([root, server, client, c, b], [client, c, b]);
  await rodit.must(customer, "nft_transfer", { token_id: c.id, receiver_id: "bob.near" });
  await rodit.must(customer, "rodit_burn", { token_id: b.id });
  await expectLists([root, server, client, c], [client]);

  t.deepEqual(await rodit.view("nft_tokens", { from_index: "9".repeat(30) }), []);
  t.deepEqual(await rodit.view("nft_tokens_for_owner", { account_id: "nobody.near" }), []);
  t.is(await rodit.view("nft_supply_for_owner", { account_id: "nobody.near" }), "0");
  for (const args of [{ from_index: 1 }, { from_index: "-1" }, { limit: 0 }, { limit: "5" }, { limit: 1.5 }]) {
    await fails(t, "INVALID_ARGUMENT", "nft_tokens", args);
  }
  await fails(t, "INVALID_ARGUMENT", "nft_supply_for_owner", { account_id: `${account_id}:0` });
});

test.serial("tokens are found by ids and by provider", async (t) => {
  const other = await rodit.mint(null, customer);
  const found = await rodit.view("rodit_tokens_by_ids", { token_ids: [client.id, UNKNOWN, 7, root.id] });
  t.deepEqual(found, [await rodit.token(client), await rodit.token(root)]);
  const service_provider_id = (await rodit.token(other)).metadata.serviceprovider_id;
  t.deepEqual(ids(await rodit.view("rodit_tokens_filtered", { service_provider_id })), [other.id]);
  t.deepEqual(await rodit.view("rodit_tokens_filtered", { service_provider_id, limit: 2 }), []);
  t.deepEqual(await rodit.view("rodit_tokens_filtered"), await rodit.view("rodit_tokens"));
  await fails(t, "LIMIT_EXCEEDED", "rodit_tokens_by_ids", { token_ids: Array(101).fill(UNKNOWN) });
});

test.serial("a snapshot gives the tokens and their ancestors once each, at one sequence number", async (t) => {
  const snapshot = await rodit.view("rodit_snapshot", { token_ids: [server.id, UNKNOWN, client.id, client.id] });
  t.is(snapshot.seq, (await rodit.view("rodit_collection")).seq);
  t.deepEqual(ids(snapshot.tokens), [server.id, root.id, client.id]);
  const { effective_status, effective_not_after, ...token } = await rodit.token(client);
  t.deepEqual(snapshot.tokens[2], token);
  t.deepEqual(await rodit.view("rodit_snapshot", { token_ids: [] }), { seq: snapshot.seq, tokens: [] });
  await fails(t, "LIMIT_EXCEEDED", "rodit_snapshot", { token_ids: Array(11).fill(UNKNOWN) });
});

test.serial("a snapshot and a token's view spell awkward text alike", async (t) => {
  const text = 'é東😀\u0080\u2028 ",\n"\\u0000"';
  const held = await rodit.mint(server, customer, {
    extra: JSON.stringify({ title: text }),
    terms: { userselected_dn: text },
  });
  const { effective_status, effective_not_after, ...token } = await rodit.token(held);
  t.is(token.metadata.userselected_dn, text);
  t.deepEqual((await rodit.lineage(held.id))[0], token);
});

test.serial("the ring gives the latest changes, and tells a follower that it has fallen off", async (t) => {
  t.like(await rodit.view("rodit_changes", { after: 0, limit: 2 }), {
    seq: 12,
    oldest: 1,
    changes: [
      { seq: 1, kind: "collection", token_id: null },
      { seq: 2, kind: "mint", token_id: root.id, fee: "0" },
    ],
  });
  const kinds = ["suspend", "resume", "suspend", "resume"];
  for (const kind of kinds) await rodit.must(server.owner, `rodit_${kind}`, { token_id: client.id });
  const { seq, oldest, changes } = await rodit.view("rodit_changes", { after: 1 });
  t.deepEqual([seq, oldest, changes.length], [16, 5, RING_SIZE]);
  t.like(changes[0], { seq: 5, kind: "mint" });
  t.deepEqual(
    changes.slice(-4),
    kinds.map((kind, index) => ({ seq: 13 + index, kind, token_id: client.id })),
  );
  for (const after of [16, 99]) t.deepEqual((await rodit.view("rodit_changes", { after })).changes, []);
  await fails(t, "INVALID_ARGUMENT", "rodit_changes", { after: -1 });
});

test.serial("the ring comes with the time of the block that it was read at", async (t) => {
  const { provider } = rodit.worker;
  const { height, timestamp_nanosec } = (await provider.block({ finality: "final" })).header;
  await rodit.account();
  const call = { account_id: rodit.contract.accountId, method_name: "rodit_changes", args_base64: btoa('{"after":0}') };
  const { result } = await provider.query({ request_type: "call_function", block_id: height, ...call });
  t.is(JSON.parse(Buffer.from(result).toString()).time, Number(BigInt(timestamp_nanosec) / 1_000_000n));
});

test.serial("typed views are those that core resolves", async (t) => {
  const extra = {
    royalties: { "artist.near": 100 },
    license: "MIT",
    external_url: "https://example.com",
    media: "ipfs://bafy/a.png",
    rarity: { score: 2.5 },
  };
  const rich = await rodit.mint(server, customer, { extra: JSON.stringify(extra) });
  t.deepEqual(await rodit.view("rodit_views", { token_id: rich.id }), [...VIEW_NAMES]);
  const collection = await rodit.view("rodit_collection");
  for (const { id: token_id } of [client, rich]) {
    const context = { lineage: await rodit.lineage(token_id), collection, contractId: rodit.contract.accountId };
    t.deepEqual(await rodit.view("rodit_views", { token_id }), listViews(context));
    for (const view of [...VIEW_NAMES, "constructor"]) {
      t.deepEqual(await rodit.view("rodit_resolve_view", { token_id, view }), resolveView(context, view));
    }
  }
  t.is(await rodit.view("rodit_resolve_view", { token_id: client.id, view: "License" }), null);
});

test.serial("a page of large tokens ends early, and the next goes on from there", async (t) => {
  const owner = await rodit.account("bulk");
  const parent = await rodit.mint(root, owner);
  const minted = [parent.id];
  while (minted.length < 22) minted.push((await mintLargest(rodit, parent)).id);
  const page = (from) => rodit.view("rodit_tokens_for_owner", { account_id: owner.accountId, from_index: `${from}` });
  const first = await page(0);
  t.true(first.length < minted.length);
  t.deepEqual(ids([...first, ...(await page(first.length))]), minted);
  await fails(t, "LIMIT_EXCEEDED", "rodit_tokens_by_ids", { token_ids: minted });
  t.is((await rodit.view("rodit_snapshot", { token_ids: minted.slice(-10) })).tokens.length, 12);
});
