// Who may do what, written out again without core, so that the contract is compared with a second opinion.
import type { Offer } from "../../core/offers/offer.ts";
import type { Status, TokenClass } from "../../core/token/token.ts";

export interface Modelled {
  id: string;
  class: TokenClass;
  parent: Modelled | null;
  owner: string;
  status: Status;
  suspendedBy: Modelled | null;
  revision: number;
  epoch: number;
  /** A sub-key whose parent has changed owner. */
  orphaned: boolean;
  transferable: boolean;
  delegable: boolean;
  hasKeys: boolean;
  approved: Set<string>;
  /** An amendment that was signed some steps ago. It is outdated once any amendment has been accepted. */
  shelved?: { offer: Offer; outdated: boolean };
}

/** From the root down to the parent. */
export function ancestorsOf(token: Modelled): Modelled[] {
  return token.parent ? [...ancestorsOf(token.parent), token.parent] : [];
}

export function standingOf(token: Modelled): Status {
  const chain = [...ancestorsOf(token), token];
  if (chain.some((link) => link.status === "revoked" || link.orphaned)) return "revoked";
  const withdrawn = (link: Modelled): boolean => link.parent?.class === "client" && !link.parent.delegable;
  return chain.some((link) => link.status === "suspended" || withdrawn(link)) ? "suspended" : "active";
}

export function ownsAbove(token: Modelled, account: string): boolean {
  return ancestorsOf(token).some((ancestor) => ancestor.owner === account);
}

/** The highest ancestor through which the account has power over the token. */
export function authorityOf(token: Modelled, account: string): Modelled | undefined {
  return ancestorsOf(token).find((ancestor) => ancestor.owner === account && standingOf(ancestor) === "active");
}

export function depthOf(token: Modelled): number {
  return ancestorsOf(token).length;
}

/** Whether `parent` can stand behind an offer with this flag. */
export function issues(parent: Modelled, transferable: boolean): boolean {
  const delegates = parent.delegable && (parent.transferable || !transferable);
  return (
    parent.hasKeys && standingOf(parent) === "active" && depthOf(parent) < 7 && (parent.class !== "client" || delegates)
  );
}

export function isMovable(token: Modelled): boolean {
  return token.transferable && standingOf(token) === "active";
}

export class Model {
  readonly tokens = new Map<string, Modelled>();
  burnt = 0;
  /** What fees have paid for their notes in the ring. */
  ringBytes = 0;
  /** Initialisation is the first change. */
  seq = 1;
  proposed: string | null = null;

  constructor(public admin: string) {}

  childrenOf(token: Modelled): Modelled[] {
    return [...this.tokens.values()].filter(({ parent }) => parent === token);
  }

  change(token: Modelled, fields: Partial<Modelled> = {}): void {
    Object.assign(token, fields);
    token.revision += 1;
    this.seq += 1;
  }

  move(token: Modelled, owner: string): void {
    this.change(token, { owner, epoch: token.epoch + 1, hasKeys: false, approved: new Set() });
    if (token.class === "client") for (const child of this.childrenOf(token)) child.orphaned = true;
  }
}
