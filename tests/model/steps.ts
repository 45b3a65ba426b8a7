// Random calls, each with what the model expects of it.
import { ulid } from "ulid";
import { generateKey, signOffer } from "../../chain/keys.ts";
import { withDefaults } from "../../core/offers/default-terms.ts";
import type { Offer } from "../../core/offers/offer.ts";
import { bound, NEAR, NETWORK } from "../support/contract.ts";
import {
  ancestorsOf,
  depthOf,
  highestOwned,
  isMovable,
  issues,
  type Model,
  type Modelled,
  standingOf,
} from "./rules.ts";

export interface Step {
  caller: string;
  method: string;
  args: object;
  /** Default: 1 yoctoNEAR. */
  deposit?: bigint;
  allowed: boolean;
  apply(): void;
}

export interface World {
  model: Model;
  contractId: string;
  accounts: string[];
  /** One of the accounts, with the stub receiver on it. */
  market: string;
  /** From 0 up to, but not including, 1. */
  random(): number;
}

const key = generateKey();
const spareKey = generateKey();
const URLS = { openapijson_url: "https://example.com/docs", subjectuniqueidentifier_url: "https://example.com" };

const chance = (world: World, odds: number): boolean => world.random() < odds;
const pick = <T>(world: World, options: readonly T[]): T => options[Math.floor(world.random() * options.length)] as T;
const text = (world: World, most: number): string => 'é"x東'.repeat(Math.floor((world.random() * most) / 8));

/** Mostly one of those who might be entitled, so that sequences get somewhere. */
function callerAmong(world: World, likely: string[]): string {
  return pick(world, likely.length > 0 && chance(world, 0.85) ? likely : world.accounts);
}

function offerFor(
  world: World,
  token: Modelled,
  revision: number,
  flags: Pick<Offer, "transferable" | "delegable">,
): Offer {
  const { contractId: contract_id } = world;
  const root = ancestorsOf(token)[0] ?? token;
  const terms = { ...URLS, not_before: "2020-01-01", userselected_dn: text(world, 128) };
  const fee = chance(world, 0.3) ? `${NEAR / 100n + 1n}` : "0";
  const offer: Offer = {
    network: NETWORK,
    contract_id,
    token_id: token.id,
    revision,
    class: token.class,
    parent_id: token.parent?.id ?? null,
    owner_id: token.owner,
    keys: token.hasKeys ? [bound(key), bound(spareKey, ["auth"])] : [],
    ...flags,
    extra: chance(world, 0.5) ? JSON.stringify({ title: text(world, 400) }) : "",
    fee,
    fee_account: fee === "0" ? null : pick(world, [...world.accounts, "nobody.test.near", "nobody.test.near"]),
    expires_at: "2099-01-01T00:00:00Z",
    metadata: withDefaults(terms, { class: "root", token_id: root.id, contract_id, parent: null, now: 0 }),
  };
  return signOffer(offer, key);
}

const flagsOf = (world: World): Pick<Offer, "transferable" | "delegable"> => ({
  transferable: chance(world, 0.85),
  delegable: chance(world, 0.8),
});

function mint(world: World, parent: Modelled | null): Step {
  const { model } = world;
  const flags = flagsOf(world);
  const token: Modelled = {
    id: ulid(),
    class: !parent ? "root" : parent.class === "root" ? "server" : "client",
    parent,
    owner: pick(world, world.accounts),
    status: "active",
    suspendedBy: null,
    revision: 0,
    epoch: 0,
    orphaned: false,
    hasKeys: true,
    approved: new Set(),
    ...flags,
  };
  const caller = callerAmong(world, parent ? [] : [model.admin]);
  const paysEnough = chance(world, 0.95);
  return {
    caller,
    method: "rodit_mint",
    args: { offer: offerFor(world, token, 0, flags) },
    deposit: paysEnough ? NEAR : NEAR / 1000n,
    allowed: paysEnough && (parent ? issues(parent, flags.transferable) : caller === model.admin),
    apply: () => {
      model.tokens.set(token.id, token);
      model.change(token);
    },
  };
}

function amend(world: World, token: Modelled): Step {
  const { model } = world;
  const { parent } = token;
  const flags = flagsOf(world);
  const offer = offerFor(world, token, token.revision, flags);
  const caller = callerAmong(world, parent ? [token.owner, parent.owner] : [model.admin]);
  const entitled = parent
    ? caller === token.owner || (caller === parent.owner && offer.fee === "0")
    : caller === model.admin;
  return {
    caller,
    method: "rodit_amend",
    args: { offer },
    deposit: NEAR,
    allowed:
      entitled && standingOf(token) === "active" && (parent ? issues(parent, flags.transferable) : token.hasKeys),
    apply: () => model.change(token, flags),
  };
}

function transfer(world: World, token: Modelled): Step {
  const { model, market } = world;
  const method = pick(world, ["nft_transfer", "nft_transfer_payout", "nft_transfer_call", "nft_transfer_call"]);
  const calls = method === "nft_transfer_call";
  const receiver_id = calls && chance(world, 0.8) ? market : pick(world, world.accounts);
  const msg = pick(world, ["keep", "return", "panic"]);
  const caller = callerAmong(world, [token.owner, ...token.approved]);
  const seller = token.owner;
  return {
    caller,
    method,
    args: { token_id: token.id, receiver_id, msg, balance: "1000" },
    allowed: (caller === seller || token.approved.has(caller)) && receiver_id !== seller && isMovable(token),
    apply: () => {
      model.move(token, receiver_id);
      if (calls && !(receiver_id === market && msg === "keep")) model.move(token, seller);
    },
  };
}

function byOwner(world: World, token: Modelled, step: Omit<Step, "caller">): Step {
  const caller = callerAmong(world, [token.owner]);
  return {
    ...step,
    caller,
    args: { token_id: token.id, ...step.args },
    allowed: step.allowed && caller === token.owner,
  };
}

function approve(world: World, token: Modelled): Step {
  const account_id = pick(world, world.accounts);
  const apply = (): void => world.model.change(token, { approved: token.approved.add(account_id) });
  return byOwner(world, token, {
    method: "nft_approve",
    args: { account_id },
    deposit: NEAR,
    allowed: isMovable(token),
    apply,
  });
}

function withdrawApproval(world: World, token: Modelled): Step {
  const account_id = callerAmong(world, [...token.approved]);
  const method = pick(world, ["nft_revoke", "nft_revoke_all"]);
  const approved = new Set([...token.approved].filter((account) => method === "nft_revoke" && account !== account_id));
  const apply = (): void => {
    if (approved.size < token.approved.size) world.model.change(token, { approved });
  };
  return byOwner(world, token, { method, args: { account_id }, allowed: true, apply });
}

function setKeys(world: World, token: Modelled): Step {
  const hasKeys = chance(world, 0.9);
  const args = { keys: hasKeys ? [bound(key), bound(spareKey, ["auth"])] : [] };
  const allowed = standingOf(token) !== "revoked";
  const apply = (): void => world.model.change(token, { hasKeys });
  return byOwner(world, token, { method: "rodit_set_keys", args, deposit: NEAR, allowed, apply });
}

function setHolder(world: World, token: Modelled): Step {
  const args = {
    userselected_dn: text(world, 128),
    webhook_url: `https://example.com/${"a".repeat(world.random() * 400)}`,
  };
  const allowed = standingOf(token) !== "revoked";
  const apply = (): void => world.model.change(token);
  return byOwner(world, token, { method: "rodit_set_holder", args, deposit: NEAR, allowed, apply });
}

function burn(world: World, token: Modelled): Step {
  const { model } = world;
  const apply = (): void => {
    model.change(token);
    model.tokens.delete(token.id);
    model.burnt += 1;
  };
  return byOwner(world, token, {
    method: "rodit_burn",
    args: {},
    allowed: model.childrenOf(token).length === 0,
    apply,
  });
}

function setStatus(world: World, token: Modelled): Step {
  const { status, suspendedBy } = token;
  const verb = pick(
    world,
    status === "suspended"
      ? ["resume", "resume", "resume", "suspend", "revoke"]
      : ["suspend", "suspend", "resume", "revoke"],
  );
  const caller = callerAmong(
    world,
    [...ancestorsOf(token), token].map(({ owner }) => owner),
  );
  const authority = highestOwned(token, caller);
  const lead = authority && suspendedBy ? depthOf(suspendedBy) - depthOf(authority) : -1;
  const [allowed, fields]: [boolean, Partial<Modelled>] =
    verb === "suspend"
      ? [authority !== undefined && (status === "active" || lead > 0), { status: "suspended", suspendedBy: authority }]
      : verb === "resume"
        ? [lead >= 0, { status: "active", suspendedBy: null }]
        : [
            status !== "revoked" && (authority !== undefined || caller === token.owner),
            { status: "revoked", suspendedBy: null },
          ];
  const args = { token_id: token.id, memo: text(world, 256) };
  return { caller, method: `rodit_${verb}`, args, allowed, apply: () => world.model.change(token, fields) };
}

function administer(world: World): Step {
  const { model } = world;
  const change = (fields: Partial<Model>) => (): void => void Object.assign(model, fields, { seq: model.seq + 1 });
  if (model.proposed !== null && chance(world, 0.7)) {
    const caller = callerAmong(world, [model.proposed]);
    const apply = change({ admin: caller, proposed: null });
    return { caller, method: "rodit_accept_admin", args: {}, allowed: caller === model.proposed, apply };
  }
  const caller = callerAmong(world, [model.admin]);
  const byAdmin = { caller, allowed: caller === model.admin };
  const method = pick(world, ["rodit_propose_admin", "rodit_set_class_metadata", "rodit_set_contract_metadata"]);
  if (method === "rodit_propose_admin") {
    const account_id = pick(world, world.accounts);
    return { ...byAdmin, method, args: { account_id }, apply: change({ proposed: account_id }) };
  }
  const metadata = { name: `N${text(world, 120)}`, symbol: "S" };
  return { ...byAdmin, method, args: { class: "client", metadata }, deposit: NEAR, apply: change({}) };
}

const ON_A_TOKEN = [
  mint,
  mint,
  mint,
  amend,
  amend,
  transfer,
  transfer,
  transfer,
  approve,
  withdrawApproval,
  setKeys,
  setHolder,
  burn,
  burn,
  setStatus,
  setStatus,
  setStatus,
];

/** Every token is read after every step, so beyond this many, burns become likelier. */
const CROWD = 10;

export function nextStep(world: World): Step {
  const tokens = [...world.model.tokens.values()];
  const live = tokens.filter((token) => standingOf(token) === "active");
  if (live.length === 0 || chance(world, 0.02)) return mint(world, null);
  if (chance(world, 0.08)) return administer(world);
  const token = pick(world, chance(world, 0.6) ? live : tokens);
  if (live.length < 4 && chance(world, 0.5) && token.hasKeys) return mint(world, token);
  if (!token.hasKeys && chance(world, 0.4)) return setKeys(world, token);
  if (token.status === "suspended" && chance(world, 0.6)) return setStatus(world, token);
  if (tokens.length > CROWD && chance(world, 0.4)) return burn(world, pick(world, tokens));
  return pick(world, ON_A_TOKEN)(world, token);
}
