// All that a request needs of a token and its ancestors, worked out once. It never changes: the mirror replaces it.
import { type Access, compileAccess } from "../../../core/access/access.ts";
import { keyEnd } from "../../../core/token/keys.ts";
import type { Token } from "../../../core/token/token.ts";

export interface AuthKey {
  readonly publicKey: string;
  /** Enough of the key to tell it from the token's others, for a JWT's `rodit_key`. */
  readonly mark: string;
  /** Unix milliseconds. */
  readonly end: number;
  /** Whether it signs offers too. */
  readonly issues: boolean;
}

export interface Lineage {
  readonly token: Token;
  readonly access: Access;
  readonly authKeys: readonly AuthKey[];
  /** Whether it passes through the verifier's own token, or one that the verifier is told to accept. */
  readonly accepted: boolean;
}

export function keyMark(publicKey: string): string {
  return publicKey.slice(-12);
}

/** `tokens` are the token, its parent, and so on up to the root. */
export function compileLineage(tokens: readonly Token[], acceptedIds: ReadonlySet<string>): Lineage {
  const token = tokens[0] as Token;
  return {
    token,
    access: compileAccess(Object.freeze(tokens)),
    authKeys: token.keys
      .filter(({ uses }) => uses.includes("auth"))
      .map((key) => ({
        publicKey: key.public_key,
        mark: keyMark(key.public_key),
        end: keyEnd(key),
        issues: key.uses.includes("issue"),
      })),
    accepted: tokens.some(({ token_id }) => acceptedIds.has(token_id)),
  };
}
