// Random calls, each with what the model expects of it.
import { bound, NEAR } from "../support/contract.ts";
import { amend, mint, shelve } from "./offers.ts";
import {
  ancestorsOf,
  authorityOf,
  depthOf,
  isMovable,
  type Model,
  type Modelled,
  ownsAbove,
  standingOf,
} from "./rules.ts";
import { callerAmong, chance, key, pick, type Step, spareKey, text, type World } from "./world.ts";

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
  const ended = token.parent?.class === "client" && standingOf(token) === "revoked";
  const caller = callerAmong(world, [
    token.owner,
    (ended || chance(world, 0.3) ? token.parent : token)?.owner ?? token.owner,
  ]);
  const entitled = caller === token.owner || (ended && ownsAbove(token, caller));
  const allowed = entitled && model.childrenOf(token).length === 0;
  const cases = { "burnt from above": allowed && caller !== token.owner };
  return { caller, method: "rodit_burn", args: { token_id: token.id }, allowed, cases, apply };
}

function setStatus(world: World, token: Modelled): Step {
  const { status, suspendedBy } = token;
  const verb = pick(
    world,
    status === "suspended" ? ["resume", "resume", "suspend", "revoke"] : ["suspend", "suspend", "resume", "revoke"],
  );
  const caller = callerAmong(
    world,
    [...ancestorsOf(token), token].map(({ owner }) => owner),
  );
  const authority = authorityOf(token, caller);
  const frozen = standingOf(token) === "suspended" && world.model.childrenOf(token).length > 0;
  const lead = authority && suspendedBy ? depthOf(suspendedBy) - depthOf(authority) : -1;
  const [allowed, fields]: [boolean, Partial<Modelled>] =
    verb === "suspend"
      ? [authority !== undefined && (status === "active" || lead > 0), { status: "suspended", suspendedBy: authority }]
      : verb === "resume"
        ? [lead >= 0, { status: "active", suspendedBy: null }]
        : [
            status !== "revoked" && (authority !== undefined || (caller === token.owner && !frozen)),
            { status: "revoked", suspendedBy: null },
          ];
  const args = { token_id: token.id, memo: text(world, 256) };
  const cases = {
    "an ancestor without power": verb !== "resume" && status === "active" && !allowed && ownsAbove(token, caller),
    "a suspended parent's owner revokes": verb === "revoke" && frozen && !authority && caller === token.owner,
  };
  return { caller, method: `rodit_${verb}`, args, allowed, cases, apply: () => world.model.change(token, fields) };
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

/** A mint that the released contract, whose other rules differ, judges as this one does. */
export function nextMint(world: World): Step {
  const tokens = [...world.model.tokens.values()];
  return mint(world, tokens.length === 0 ? null : pick(world, tokens.slice(-2)));
}

export function nextStep(world: World): Step {
  const tokens = [...world.model.tokens.values()];
  const live = tokens.filter((token) => standingOf(token) === "active");
  if (live.length === 0 || chance(world, 0.02)) return mint(world, null);
  if (chance(world, 0.08)) return administer(world);
  const paused = tokens.filter((token) => standingOf(token) === "suspended");
  const token = pick(world, paused.length > 0 && chance(world, 0.35) ? paused : chance(world, 0.6) ? live : tokens);
  if (live.length < 4 && chance(world, 0.5) && token.hasKeys && live.includes(token)) return mint(world, token);
  if (!token.shelved || (token.shelved.outdated && chance(world, 0.1))) shelve(world, token);
  if (token.parent?.class === "client" && standingOf(token) === "revoked" && chance(world, 0.5))
    return burn(world, token);
  if (standingOf(token) === "suspended" && chance(world, 0.5))
    return pick(world, [amend, setStatus, setStatus])(world, token);
  if (!token.hasKeys && chance(world, 0.4)) return setKeys(world, token);
  if (token.status === "suspended" && chance(world, 0.6)) return setStatus(world, token);
  if (tokens.length > CROWD && chance(world, 0.4)) return burn(world, pick(world, tokens));
  return pick(world, ON_A_TOKEN)(world, token);
}
