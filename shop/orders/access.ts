// Who is asking. An API key may leak, so it only buys more; all else needs an order's secret, or the provider.
import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import { DEFAULT_LIMITS } from "../../core/pricing/prices.ts";
import { ORDER_SECRET_PREFIX } from "../../core/wire/orders-api.ts";
import type { Caller, RequestFacts, Verifier } from "../../sdk/verifier/types.ts";
import { HttpError } from "../http/errors.ts";
import { SignerError } from "../signer/errors.ts";
import { Limiter } from "../signer/limits.ts";
import { type Lineage, speaksFor } from "../signer/policies.ts";
import type { OrdersContext } from "./context.ts";
import { refuse } from "./errors.ts";
import type { Order } from "./types.ts";

export interface Requester {
  /** The token that has logged in, if any. */
  caller: Caller | null;
  isProvider: boolean;
  /** The server's lineage. */
  own: Lineage;
  /** Whether the request holds that order's secret. */
  holds(order: Order | undefined): boolean;
  /** Counts against the signer's limit on offers. Gives how to undo that. */
  countOffer(free: boolean): Promise<() => unknown>;
  countChange(tokenId: string): Promise<void>;
}

const hashOf = (secret: string): string => createHash("sha256").update(secret).digest("hex");

export function newSecret(): { secret: string; hash: string } {
  const secret = ORDER_SECRET_PREFIX + randomBytes(24).toString("hex");
  return { secret, hash: hashOf(secret) };
}

export async function identify(context: OrdersContext, verifier: Verifier, request: RequestFacts): Promise<Requester> {
  const { authorization } = request.headers;
  const bearer = /^bearer +(\S+)$/i.exec(String(authorization))?.[1];
  const hash = bearer?.startsWith(ORDER_SECRET_PREFIX) ? Buffer.from(hashOf(bearer)) : null;
  const logsIn = !hash && (authorization !== undefined || verifier.apiKeys?.isOffered(request.headers));
  const decision = logsIn ? await verifier.decide(request, "account") : null;
  if (decision && !decision.ok) throw new HttpError(decision.status, decision.code, decision.message);
  const caller = decision?.caller ?? null;

  const limiter = new Limiter(verifier.store, context.serverId, context.prices()?.limits ?? DEFAULT_LIMITS);
  const counted = { address: verifier.addressOf(request), lineage: caller?.lineage ?? [] };
  await limiter.request(counted, Date.now());
  const [server, ...above] = (await verifier.lineage(context.serverId).catch(() => null)) ?? [];
  if (!server) throw new SignerError("SIGNER_UNAVAILABLE", "The signer cannot read the contract's state at present");
  const own: Lineage = [server, ...above];
  return {
    ...{ caller, own, isProvider: speaksFor({ caller, own }, own) },
    holds: (order) => hash !== null && order !== undefined && timingSafeEqual(hash, Buffer.from(order.secret_hash)),
    countOffer: (free) => limiter.offer(counted, { free }, Date.now()),
    countChange: (tokenId) => limiter.change(tokenId, Date.now()),
  };
}

/** Only the first order's secret speaks for a token. Whoever has its API key can place a later one. */
export function managesToken(requester: Requester, orders: readonly Order[]): boolean {
  return requester.isProvider || requester.holds(orders.find(({ purchase }) => purchase.mint));
}

export function requireProvider({ isProvider }: Requester): void {
  if (!isProvider) refuse("NOT_AUTHORIZED", "This needs the provider: log in with the owner's wallet, or as the root");
}

export function needsSecret(what: string): never {
  return refuse("NOT_AUTHORIZED", `${what} needs the secret of the token's first order, or the provider`);
}
