// Random mints and amendments, each with what the model expects of it.
import { ulid } from "ulid";
import { signOffer } from "../../chain/keys.ts";
import { withDefaults } from "../../core/offers/default-terms.ts";
import type { Offer } from "../../core/offers/offer.ts";
import { bound, NEAR, NETWORK } from "../support/contract.ts";
import { ancestorsOf, issues, type Modelled, standingOf } from "./rules.ts";
import { callerAmong, chance, key, pick, type Step, spareKey, text, type World } from "./world.ts";

const URLS = { openapijson_url: "https://example.com/docs", subjectuniqueidentifier_url: "https://example.com" };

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

/** A parent's id and the fee's digits. */
const ringBytesOf = ({ fee }: Offer): number => (fee === "0" ? 0 : 26 + fee.length);

export function mint(world: World, parent: Modelled | null): Step {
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
  const offer = offerFor(world, token, 0, flags);
  return {
    caller,
    method: "rodit_mint",
    args: { offer },
    deposit: paysEnough ? NEAR : NEAR / 1000n,
    allowed: paysEnough && (parent ? issues(parent, flags.transferable) : caller === model.admin),
    apply: () => {
      model.tokens.set(token.id, token);
      model.change(token);
      model.ringBytes += ringBytesOf(offer);
    },
  };
}

export function shelve(world: World, token: Modelled): void {
  token.shelved = { offer: offerFor(world, token, token.revision, flagsOf(world)), outdated: false };
}

export function amend(world: World, token: Modelled): Step {
  const { model } = world;
  const { parent } = token;
  if (!token.shelved || chance(world, 0.2)) shelve(world, token);
  const { offer, outdated } = token.shelved;
  const { transferable, delegable } = offer;
  const caller = callerAmong(world, parent ? [token.owner, parent.owner, parent.owner] : [model.admin]);
  const imposed = caller === parent?.owner && offer.fee === "0";
  const unchanged = offer.revision === token.revision;
  const standing = standingOf(token);
  const entitled = imposed
    ? !outdated && standing !== "revoked"
    : caller === (parent ? token.owner : model.admin) && unchanged && standing === "active";
  const issued = parent ? issues(parent, transferable) : token.hasKeys;
  return {
    caller,
    method: "rodit_amend",
    args: { offer },
    deposit: NEAR,
    allowed: entitled && issued,
    cases: {
      "imposed after a change": imposed && issued && entitled && !unchanged,
      "imposed while suspended": imposed && issued && entitled && standing === "suspended",
      "imposed after an amendment": imposed && issued && outdated && standing === "active",
    },
    apply: () => {
      model.change(token, { transferable, delegable, shelved: { offer, outdated: true } });
      model.ringBytes += ringBytesOf(offer);
    },
  };
}
