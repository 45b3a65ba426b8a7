/** Calls at the contract's stated limits: the deepest chain of the largest tokens, and the longest pages. */
import { generateKey } from "../../../chain/keys.ts";
import { RoditError } from "../../../core/errors.ts";
import { readCosts, readRateLimits } from "../../../core/input/values/metering.ts";
import { LIMITS } from "../../../core/limits.ts";
import { formatRoutes, parseRoutes } from "../../../core/terms/routes.ts";
import type { Token, TokenKey } from "../../../core/token/token.ts";
import { CONTRACT_LIMITS } from "../../../core/wire/contract-api.ts";
import {
  CONTRACT,
  CUSTOMER,
  type Deployment,
  type Executed,
  type Lineage,
  type Minting,
  ONE_NEAR,
  PROVIDER,
} from "./deployment.ts";
import { routes, URLS } from "./example.ts";

export type Labelled = [label: string, executed: Executed];

const range = (length: number): number[] => Array.from({ length }, (_, index) => index);
const longAccount = (index: number): string => `${index}`.padEnd(64, "a");
// One character outside Latin-1 makes QuickJS hold a whole text in 16 bits, where its short cuts end.
const wideText = (bytes: number): string => "東".padEnd(bytes - 2, "x");

/** Terms with `count` entries for the token at `level`, each covered by an entry of the level above. */
type Shape = (count: number, level: number) => Minting["terms"];

/** No entry is the same text as its parent's, so each has to be matched. */
const API_ROUTES: Shape = (count, level) => ({
  permissioned_routes: routes(range(count).map((i) => [`/api/v1/item-${i}/:id${level}/tags`, "GET,PUT"])),
});

/** As many entries as the size limit has room for, again with no path spelt as its parent's. */
const SHORT_ROUTES: Shape = (count, level) => ({
  permissioned_routes: routes(range(count).map((i) => [`/${i.toString(36)}/:${level}`, "+1"])),
});

/** The most costs and rate limits, beside as many routes as there is still room for. A sub-key has no costs. */
const METERED: Shape = (count, level) => {
  const entries = (most: number, value: string): object =>
    Object.fromEntries(range(most).map((i) => [`/${i.toString(36)}`, value]));
  const { permissioned_routes } = SHORT_ROUTES(count, level);
  const costs = readCosts(entries(level > 2 ? 0 : LIMITS.costs, "1"));
  const rateLimits = readRateLimits(entries(LIMITS.rateLimits, "1/1"));
  return { permissioned_routes: formatRoutes({ ...parseRoutes(permissioned_routes as string), costs, rateLimits }) };
};

/** Segments such as `{id}.json` in 31 shapes, with no path spelt as its parent's: nearly the most comparisons. */
const MIXED_ROUTES: Shape = (count, level) => ({
  permissioned_routes: routes(range(count).map((i) => [`/api/v1/item-${i}/{id${level}}:verb${i % 31}`, "POST"])),
});

/** Parameters in every mix of places, so that a route of the child fits every route of the parent up to its end. */
function branchingRoutes(segments: number): Shape {
  return (count, level) => {
    const segment = (i: number, at: number): string => (level <= 1 && (i >> at) & 1 ? "/:p" : "/a");
    const path = (i: number): string =>
      `${range(segments - 1)
        .map((at) => segment(i, at))
        .join("")}/${i}`;
    return { permissioned_routes: routes(range(count).map((i) => [path(i), "+1"])) };
  };
}

/** Two full and different lists of networks, beside as many routes as there is still room for. */
function networksAndRoutes(network: (index: number, level: number) => string): Shape {
  return (count, level) => {
    const list = (from: number): string =>
      range(LIMITS.networks)
        .map((i) => network(from + i, level))
        .sort()
        .join();
    return { ...SHORT_ROUTES(count, level), allowed_cidr: list(1), webhook_cidr: list(1 + LIMITS.networks) };
  };
}

const IPV4 = networksAndRoutes((i, level) => `${i >> 4}.${(i & 15) * 16}.0.0/${12 + level}`);
const SHORT_IPV6 = networksAndRoutes((i, level) => `${i.toString(16)}::/${16 + level + (i % 70)}`);
const LONG_IPV6 = networksAndRoutes((i, level) => `${i.toString(16)}:1:1:1:1:1::/${96 + level}`);

function fullKeys(deployment: Deployment): TokenKey[] {
  const spare = (): TokenKey => ({
    ...deployment.issueKey,
    public_key: generateKey().publicKey,
    expires_at: "2099-01-01T00:00:00Z",
  });
  // The key that signs comes last, so the others are tried first.
  return [...range(LIMITS.keys - 1).map(spare), deployment.issueKey];
}

function minting(deployment: Deployment, terms: Minting["terms"], level: number): Minting {
  return {
    class: level === 0 ? "root" : level === 1 ? "server" : "client",
    terms: { ...URLS, ...terms, userselected_dn: wideText(LIMITS.labelBytes) },
    keys: fullKeys(deployment),
    delegable: level >= 2 && level < LIMITS.levels - 1,
    ...(level === LIMITS.levels - 1 && { fee: `${ONE_NEAR}`, fee_account: longAccount(0) }),
  };
}

/** The most entries, up to `most`, with which a token stays within the limit on its size. */
function fit(deployment: Deployment, shape: Shape, most: number): number {
  for (let count = most; count > 0; count -= Math.ceil(count / 100)) {
    try {
      // The padding stands for what lower levels add: a parent's id and a fee.
      const extra = JSON.stringify({ title: "x".repeat(160) });
      for (const level of [1, LIMITS.levels - 1])
        deployment.offer({ ...minting(deployment, shape(count, level), 0), extra }, []);
      return count;
    } catch (error) {
      if (!(error instanceof RoditError && error.code === "LIMIT_EXCEEDED")) throw error;
    }
  }
  throw new Error("Not even one entry fits");
}

function mintChain(
  deployment: Deployment,
  name: string,
  shape: Shape,
  most: number,
): { lineage: Lineage; calls: Labelled[] } {
  const count = fit(deployment, shape, most);
  const label = `${count} ${name}, under as many`;
  let { lineage } = deployment.mint(minting(deployment, shape(count, 1), 0), []);
  const calls: Labelled[] = [];
  for (let level = 1; level < LIMITS.levels; level++) {
    const minted = deployment.mint(minting(deployment, shape(count, level), level), lineage);
    lineage = minted.lineage;
    calls.push([label, minted.executed]);
  }
  const offer = deployment.amendment(lineage, { jwt_duration: "60" });
  calls.push([label, deployment.call("rodit_mint_deposit", { offer }, { view: true })]);
  calls.push([label, deployment.call("rodit_amend", { offer }, { deposit: ONE_NEAR })]);
  return { lineage, calls };
}

function changesOf(deployment: Deployment, { token_id }: Token): Executed[] {
  const memo = wideText(LIMITS.memoBytes);
  const msg = wideText(CONTRACT_LIMITS.msgBytes);
  const paying = { deposit: ONE_NEAR };
  const confirming = { deposit: 1n };
  const approve = (i: number): Executed =>
    deployment.call("nft_approve", { token_id, account_id: longAccount(i), msg }, paying);
  const webhook_url = "https://example.com/".padEnd(LIMITS.webhookUrlBytes, "x");
  const calls = [
    ...range(LIMITS.approvals).map(approve),
    deployment.call("rodit_set_holder", { token_id, webhook_url }, paying),
    deployment.call("rodit_set_keys", { token_id, keys: fullKeys(deployment) }, paying),
    deployment.call("nft_revoke", { token_id, account_id: longAccount(0) }, confirming),
    deployment.call("rodit_suspend", { token_id, memo }, confirming),
    deployment.call("rodit_resume", { token_id, memo }, confirming),
    deployment.call("nft_revoke_all", { token_id }, confirming),
  ];
  const sending = deployment.call("nft_transfer_call", { token_id, receiver_id: CUSTOMER, memo, msg }, confirming);
  const [callback] = sending.outcome.promises.flatMap(({ receiver_id, actions }) =>
    receiver_id === CONTRACT ? actions : [],
  );
  const { args } = (callback as { FunctionCall: { args: string } }).FunctionCall;
  const sale = { token_id, receiver_id: CUSTOMER, memo, balance: `${ONE_NEAR}` };
  return [
    ...calls,
    sending,
    deployment.call("nft_resolve_transfer", JSON.parse(atob(args)), { from: CONTRACT, promiseResults: [null] }),
    deployment.call("nft_transfer_payout", sale, confirming),
    deployment.call("nft_transfer", { token_id, receiver_id: PROVIDER, memo }, { from: CUSTOMER, deposit: 1n }),
    deployment.call("rodit_revoke", { token_id, memo }, confirming),
    deployment.call("rodit_burn", { token_id, memo }, confirming),
  ];
}

function viewsOf(deployment: Deployment, { token_id }: Token): Executed[] {
  const view = (method: string, args: object = {}): Executed =>
    deployment.call(method, { token_id, ...args }, { view: true });
  return [
    view("rodit_token"),
    view("nft_token"),
    view("rodit_views"),
    view("nft_payout", { balance: `${ONE_NEAR}` }),
    ...deployment.view<string[]>("rodit_views", { token_id }).map((name) => view("rodit_resolve_view", { view: name })),
  ];
}

/** Every kind of list, from the first token of `account` on. `offset` is that token's place among all. */
export function pages(deployment: Deployment, account_id: string, offset: number): Executed[] {
  const view = (method: string, args: object): Executed => deployment.call(method, args, { view: true });
  const limit = CONTRACT_LIMITS.maxPage;
  const all = { from_index: `${offset}`, limit };
  const token_ids = deployment.view<Token[]>("rodit_tokens", all).map(({ token_id }) => token_id);
  return [
    view("rodit_tokens", all),
    view("nft_tokens", all),
    view("rodit_tokens_filtered", { ...all, limit: token_ids.length }),
    view("rodit_tokens_for_owner", { account_id, limit }),
    view("nft_tokens_for_owner", { account_id, limit }),
    view("rodit_tokens_by_ids", { token_ids }),
    view("rodit_changes", { after: 0, limit: CONTRACT_LIMITS.maxChanges }),
  ];
}

export function callsAtLimits(deployment: Deployment): Labelled[] {
  const chains = [
    mintChain(deployment, "routes", API_ROUTES, 250),
    mintChain(deployment, "short routes", SHORT_ROUTES, 1500),
    mintChain(deployment, "routes + costs + limits", METERED, 500),
    mintChain(deployment, "mixed routes", MIXED_ROUTES, 250),
    mintChain(deployment, "branching routes", branchingRoutes(9), 256),
    mintChain(deployment, "longest routes", branchingRoutes(LIMITS.routeSegments), 256),
    mintChain(deployment, "routes + short IPv6", SHORT_IPV6, 700),
    mintChain(deployment, "routes + long IPv6", LONG_IPV6, 700),
    mintChain(deployment, "routes + IPv4", IPV4, 700),
  ];
  // A snapshot of tokens that share no ancestor is the longest answer that there is.
  while (chains.length < LIMITS.snapshotIds) chains.push(mintChain(deployment, "routes", API_ROUTES, 250));
  const leaves = chains.map(({ lineage }) => lineage[0]);
  const labelled = (label: string, calls: Executed[]): Labelled[] => calls.map((call) => [label, call]);
  const snapshot = deployment.call(
    "rodit_snapshot",
    { token_ids: leaves.map(({ token_id }) => token_id) },
    { view: true },
  );
  return [
    ...chains.flatMap(({ calls }) => calls),
    ...labelled("a page of the largest tokens", [...pages(deployment, PROVIDER, 0), snapshot]),
    ...leaves.flatMap((leaf) =>
      labelled("the largest token, 8 levels down", [...viewsOf(deployment, leaf), ...changesOf(deployment, leaf)]),
    ),
  ];
}
