// Logins: with a token's key if this page holds one, or else with its owner's wallet.
import { RoditError } from "../../core/errors.ts";
import { standingStatus } from "../../core/token/lineage.ts";
import type { Token } from "../../core/token/token.ts";
import { PATHS } from "../../core/wire/login.ts";
import { keyProver, type Prover, walletProver } from "../../sdk/client/login.ts";
import { ClientSession, type SessionOptions } from "../../sdk/client/session.ts";
import { index, readAccount, readLineage } from "../lib/api.ts";
import { home } from "../lib/settings.ts";
import { heldKey } from "./keys.ts";
import { wallet } from "./wallet.ts";

export interface Login {
  session: ClientSession;
  /** Whether logging in needs no answer from the user. */
  silent: boolean;
}

/** By prover, so that a new key or another account starts afresh. */
const sessions = new WeakMap<object, Map<string, ClientSession>>();
const source = { read: (ids: string[]) => index.snapshot(ids) };

/** Null if this page can prove nothing of the token. With `asOwner`, a key will not do. */
function loginAs(token: Token, where: Partial<SessionOptions>, asOwner = false): Login | null {
  const key = asOwner ? undefined : heldKey(token, "auth");
  const owner = wallet.value?.accountId === token.owner_id ? wallet.value : undefined;
  const prover: [object, Prover] | undefined = key
    ? [key, keyProver(key)]
    : owner && [owner, walletProver(owner.signMessage)];
  if (!prover) return null;
  const [holder, prove] = prover;
  const known = sessions.get(holder) ?? new Map<string, ClientSession>();
  const name = JSON.stringify([token.token_id, token.epoch, where]);
  const session = known.get(name) ?? new ClientSession({ tokenId: token.token_id, prove, source, ...where });
  sessions.set(holder, known.set(name, session));
  return { session, silent: key !== undefined || owner?.silent === true };
}

/** At the API that a client token is for. */
export function apiLogin(token: Token, url: string): Login | null {
  return loginAs(token, { url });
}

/**
 * At this page's own API, as the highest token of the lineage that it can prove, since that one may read the most.
 * Null if it can prove none, or if that API serves another root.
 */
export async function accountLogin(lineage: readonly Token[], asOwner = false): Promise<Login | null> {
  const { audience } = await readAccount();
  const root = audience === null ? undefined : (await readLineage(audience))?.at(-1);
  if (audience === null || root?.token_id !== lineage.at(-1)?.token_id) return null;
  const where = { url: home, audience, loginPath: `.${PATHS.login}` };
  const logins = lineage.map((token, level) =>
    standingStatus(lineage.slice(level)) === "active" ? loginAs(token, where, asOwner) : null,
  );
  return logins.findLast((login) => login?.silent) ?? logins.findLast(Boolean) ?? null;
}

export async function requireAccountLogin(lineage: readonly Token[], asOwner = false): Promise<ClientSession> {
  const login = await accountLogin(lineage, asOwner);
  if (login) return login.session;
  throw new RoditError("NOT_AUTHORIZED", "This page cannot log in as that token", {
    remedy: "Sign in as its owner, at the console of its provider.",
  });
}
