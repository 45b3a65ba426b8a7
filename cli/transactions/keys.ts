// Changes the keys of a token.
import { instant } from "../../core/terms/dates.ts";
import { retireKeys, unexpiredKeys } from "../../core/token/key-rotation.ts";
import { checkKeys } from "../../core/token/keys.ts";
import type { KeyUse, Token, TokenKey } from "../../core/token/token.ts";
import type { ConnectedContract } from "../contract.ts";
import type { CredentialsFlags } from "../folder/token-keys.ts";
import { withNewKeys } from "./new-keys.ts";
import { type SenderFlags, type Sent, sendCall } from "./send.ts";

export interface KeysChanged extends Sent {
  token_id: string;
  keys: TokenKey[];
  /** The file that holds a key which was made. */
  credentials: string | null;
  issue_key: string | null;
  api_key?: string;
}

export interface KeyRequest extends CredentialsFlags {
  use: KeyUse;
  /** Without it, a key is made. */
  publicKey?: string;
  /** Unix milliseconds. Default: never. */
  end?: number;
  /** Ends the other keys of that use after this long. Default: they stay. */
  overlapSeconds?: number;
}

export async function setKeys(
  contract: ConnectedContract,
  { token_id, owner_id, revision }: Token,
  keys: TokenKey[],
  flags: SenderFlags,
): Promise<KeysChanged> {
  checkKeys(keys);
  const sent = await sendCall(contract, [owner_id], flags, {
    method: "rodit_set_keys",
    args: { token_id, keys, revision },
  });
  return { token_id, keys, credentials: null, issue_key: null, ...sent };
}

export function addKey(
  contract: ConnectedContract,
  token: Token,
  request: KeyRequest,
  flags: SenderFlags,
): Promise<KeysChanged> {
  const { use, publicKey, end, overlapSeconds } = request;
  const now = Date.now();
  const kept =
    overlapSeconds === undefined
      ? unexpiredKeys(token.keys, now)
      : retireKeys(token.keys, use, now + 1000 * overlapSeconds, now);

  return withNewKeys(contract, async (make) => {
    const made = publicKey ? null : use === "auth" ? make.auth(token, request) : make.issue(token.token_id);
    const public_key = made?.publicKey ?? (publicKey as string);
    const added = { public_key, uses: [use], expires_at: end === undefined ? null : instant(end) };
    const changed = await setKeys(contract, token, [...kept, added], flags);
    return { ...changed, [use === "auth" ? "credentials" : "issue_key"]: made?.path ?? null, api_key: made?.apiKey };
  });
}
