import test from "ava";
import { readRoutes } from "../input/values/routes.ts";
import { withDefaults } from "../offers/default-terms.ts";
import { linkedReferences, listViews, mergedReference, resolveView, VIEW_NAMES, walletMetadata } from "./index.ts";

const hash = "47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU=";
const json = JSON.stringify;
const urls = { openapijson_url: "https://api.example/docs", subjectuniqueidentifier_url: "https://api.example" };
const terms = withDefaults(urls, {
  class: "root",
  token_id: "R",
  contract_id: "rodit.near",
  parent: null,
  now: 86_400_000,
});

function contextOf({ extra, label = "", ofClass, contract, above } = {}) {
  const token = { status: "active", epoch: 0, parent_epoch: null, issued_at: 5, updated_at: 6, metadata: terms };
  const named = (name) => ({ name, symbol: name.toUpperCase(), icon: null, reference: null, reference_hash: null });
  const own = { extra: extra ? json(extra) : "", metadata: { ...terms, userselected_dn: label } };
  return {
    contractId: "rodit.near",
    lineage: [
      { ...token, ...own, token_id: "S", class: "server", parent_id: "R", serial: 7, edition: 2 },
      { ...token, token_id: "R", class: "root", parent_id: null, ...above },
    ],
    collection: {
      network: "testnet",
      metadata: { spec: "nft-1.0.0", ...named("All"), base_uri: "https://cdn.example/", ...contract },
      classes: { server: { ...named("Server"), ...ofClass } },
    },
  };
}

test("a view without data is not listed, and resolves to null", (t) => {
  const context = contextOf({ extra: { royalties: {}, rarity: {} } });
  const listed = ["Display", "Traits", "Serial", "Editions", "NFTCollectionDisplay", "NFTCollectionData", "NFTView"];
  t.deepEqual(listViews(context), listed);
  for (const name of ["Royalties", "Medias", "display", "constructor", "__proto__"])
    t.is(resolveView(context, name), null);
  t.like(resolveView(context, "Display"), {
    name: "Server #7",
    description: "RODiT server token for https://api.example",
  });
});

test("every view of a token that has all data", (t) => {
  const context = contextOf({
    extra: {
      title: "Gold",
      description: "Orders",
      media: "ipfs://cid/a.png",
      medias: [{ url: "terms.pdf", media_type: "application/pdf" }],
      external_url: "https://shop.example",
      license: "MIT",
      royalties: { "a.near": 250 },
      rarity: { score: 3 },
    },
  });
  const thumbnail = { kind: "ipfs", url: "ipfs://cid/a.png", cid: "cid", path: "a.png" };
  const expected = {
    Display: { name: "Gold", description: "Orders", thumbnail },
    Serial: { number: 7 },
    Editions: { editions: [{ name: "R", number: 2, max: null }] },
    ExternalURL: { url: "https://shop.example" },
    Medias: {
      items: [
        { file: thumbnail, media_type: "image/*" },
        { file: { kind: "http", url: "https://cdn.example/terms.pdf" }, media_type: "application/pdf" },
      ],
    },
    License: { spdx_identifier: "MIT" },
    Royalties: { royalties: [{ receiver: "a.near", basis_points: 250 }] },
    Rarity: { score: 3, max: null, description: null },
    NFTCollectionDisplay: { name: "Server", description: null, external_url: null, square_image: null, socials: {} },
    NFTCollectionData: {
      network: "testnet",
      contract_id: "rodit.near",
      class: "server",
      symbol: "SERVER",
      spec: "nft-1.0.0",
    },
  };
  t.deepEqual(listViews(context), VIEW_NAMES);
  for (const [name, view] of Object.entries(expected)) t.deepEqual(resolveView(context, name), view);
  t.like(resolveView(context, "NFTView"), { id: "S", display: expected.Display, royalties: expected.Royalties });
});

test("costs and rate limits are traits of their own, on a token that has them", (t) => {
  const metering = (context) =>
    resolveView(context, "Traits").traits.filter(({ name }) => name === "costs" || name === "rate_limits");
  const context = contextOf();
  t.deepEqual(metering(context), []);
  context.lineage[0].metadata.permissioned_routes = readRoutes({
    "/*": "+0",
    costs: { "POST /render": 5 },
    rate_limits: { "/*": "10 per 1s" },
  });
  t.deepEqual(metering(context), [
    { name: "costs", value: '{"POST /render":"5"}', display_type: "JSON" },
    { name: "rate_limits", value: '{"/*":"10/1"}', display_type: "JSON" },
  ]);
});

test("traits and dates follow the lineage, and an issuer's trait cannot pose as a term", (t) => {
  const context = contextOf({
    extra: { traits: { max_requests: "9", plan: "gold" } },
    above: { status: "suspended", metadata: { ...terms, not_after: "1970-01-03" } },
  });
  const values = (name) =>
    resolveView(context, "Traits")
      .traits.filter((trait) => trait.name === name)
      .map(({ value }) => value);
  t.deepEqual(["status", "effective_not_after", "max_requests", "plan"].map(values), [
    ["suspended"],
    ["1970-01-03"],
    ["0"],
    ["gold"],
  ]);
  t.like(walletMetadata(context), { issued_at: "5", updated_at: "6", starts_at: "86400000", expires_at: "259200000" });
  t.is(walletMetadata(contextOf()).expires_at, null);
});

test("each value falls back from token to class to contract", (t) => {
  const context = contextOf({
    extra: { reference: json({ description: "token", own: 1 }) },
    ofClass: { reference: "class.json", reference_hash: hash },
    contract: { icon: "all.png", reference: json({ description: "contract", website: "about", audio: ["a.mp3"] }) },
  });
  const base = {
    description: "token",
    own: 1,
    website: "https://cdn.example/about",
    audio: ["https://cdn.example/a.mp3"],
  };
  t.deepEqual(mergedReference(context), { ...base, icon: "https://cdn.example/all.png" });
  t.deepEqual(linkedReferences(context), [{ url: "https://cdn.example/class.json", hash }]);
  t.is(resolveView(context, "NFTCollectionDisplay").description, "contract");

  const fetched = { ...context, references: new Map([[hash, { description: "class", icon: ["class.png"] }]]) };
  t.like(walletMetadata(fetched), { description: "token", media: "https://cdn.example/class.png", reference: null });
  t.is(resolveView(fetched, "NFTCollectionDisplay").description, "class");
});

test("without base_uri a relative link is dropped, and its hash with it", (t) => {
  const extra = { media: "a.png", media_hash: hash, reference: "a.json", reference_hash: hash };
  t.like(walletMetadata(contextOf({ extra })), {
    media_hash: hash,
    reference: "https://cdn.example/a.json",
    reference_hash: hash,
  });
  const wallet = walletMetadata(contextOf({ extra, contract: { base_uri: null } }));
  t.like(wallet, { media_hash: null, reference: null, reference_hash: null });
  t.regex(wallet.media, /^data:image\/svg\+xml,/);
});

test("a label stays text in the generated image", (t) => {
  for (const [label, shown] of [
    ["<img src='x'>&(|)", "&#60;img src=&#39;x&#39;&#62;&#38;&#40;|&#41;"],
    ["a\u001b\uffffb", "a  b"],
    [`x${"😀".repeat(30)}`, `x${"😀".repeat(19)}…`],
  ]) {
    const { media, title } = walletMetadata(contextOf({ label }));
    t.is(title, label);
    t.notRegex(media, /["'()<>#\s]/);
    t.true(decodeURIComponent(media).includes(`font-size="22">${shown}</text>`));
  }
});
