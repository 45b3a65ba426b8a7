// An API key as a credential. Only its hash is kept, with the public key that it stands for.
import { hash as digest } from "node:crypto";
import { LRUCache } from "lru-cache";
import { API_KEY_PATTERN, API_KEY_PREFIX, readApiKey, seedOfApiSecret } from "../../../chain/api-keys.ts";
import { publicKeyOfSeed } from "../../../chain/keys.ts";
import type { ImportedKeys } from "../../../core/wire/imported-keys.ts";
import { type Claims, NO_EXPIRY, subjectOf } from "../../../core/wire/login.ts";
import type { Refusal } from "../../../core/wire/refusals.ts";
import { compact } from "../../host/compact.ts";
import { type AuthKey, keyMark } from "../state/lineage.ts";
import type { Parties } from "../state/state.ts";
import type { RequestFacts } from "../types.ts";
import { type Credential, invalidApiKey } from "./credential.ts";
import { type Candidate, keyCandidates } from "./headers.ts";

/** It has no session and no life of its own: it works while its key is bound. */
export class ApiKey implements Credential {
  readonly ok = true;
  readonly tokenId: string;
  readonly publicKey: string;
  readonly keyMark: string;
  readonly sessionId: string;
  readonly hasSession = false;
  readonly epoch = null;
  readonly jwt = "";

  constructor(tokenId: string, publicKey: string) {
    this.tokenId = tokenId;
    this.publicKey = publicKey;
    this.keyMark = keyMark(publicKey);
    this.sessionId = `key_${tokenId}_${this.keyMark}`;
  }

  /** A key that can also issue, or a provider's token, is worth too much to be pasted about. */
  #boundKey({ lineage, now }: Parties): AuthKey | undefined {
    if (lineage.token.class !== "client" || !lineage.accepted) return undefined;
    return lineage.authKeys.find((key) => key.publicKey === this.publicKey && !key.issues && now < key.end);
  }

  judge(parties: Parties): Refusal | null {
    return this.#boundKey(parties) ? null : invalidApiKey();
  }

  claims(parties: Parties): Claims {
    const { issuer, lineage } = parties;
    const iat = Math.floor(lineage.token.issued_at / 1000);
    const end = Math.min(lineage.access.end, this.#boundKey(parties)?.end ?? 0);
    const exp = Math.min(Math.floor(end / 1000), NO_EXPIRY);
    return {
      iss: issuer.token.metadata.subjectuniqueidentifier_url,
      sub: subjectOf(lineage.token.metadata.serviceprovider_id, this.tokenId),
      aud: issuer.token.owner_id,
      iat,
      nbf: Math.floor(lineage.access.start / 1000),
      exp,
      jti: this.sessionId,
      rodit_id: issuer.token.token_id,
      session_id: this.sessionId,
      session_iat: iat,
      session_exp: exp,
      rodit_epoch: lineage.token.epoch,
      rodit_key: this.keyMark,
    };
  }
}

/** It also ends when its entry leaves the file, which an open answer has to notice. */
class ImportedKey extends ApiKey {
  listed = true;

  override judge(parties: Parties): Refusal | null {
    return this.listed ? super.judge(parties) : invalidApiKey();
  }
}

/** A text that is offered as a key. All that is costly waits until its sender is known not to be paused. */
export interface PresentedKey {
  readonly text: string;
  readonly hash: string;
  /** Set for an imported key, and for one that has passed before. */
  readonly known: ApiKey | undefined;
  /** The token that it claims to be of; for a text that names none, its hash. */
  readonly name: string;
}

/** A key that names a token. */
export interface KeyClaim {
  readonly tokenId: string;
  /** Null unless it is a key of that token. */
  verify(parties: Parties): ApiKey | null;
}

export class ApiKeys {
  readonly #headers: readonly string[];
  readonly #verified: LRUCache<string, ApiKey>;
  readonly #imported = new Map<string, ImportedKey>();

  constructor(headers: readonly string[], max: number) {
    this.#headers = headers;
    this.#verified = new LRUCache({ max });
  }

  setImported({ keys }: ImportedKeys): void {
    for (const [hash, key] of this.#imported) {
      key.listed = keys[hash]?.token_id === key.tokenId && keys[hash].public_key === key.publicKey;
      if (!key.listed) this.#imported.delete(hash);
    }
    for (const [hash, { token_id, public_key }] of Object.entries(keys)) {
      if (!this.#imported.has(hash)) this.#imported.set(hash, new ImportedKey(token_id, public_key));
    }
  }

  get hasImported(): boolean {
    return this.#imported.size > 0;
  }

  candidates(headers: RequestFacts["headers"]): Candidate[] {
    return keyCandidates(headers, this.#headers);
  }

  read(text: string): PresentedKey {
    const hash = digest("sha256", text, "hex");
    const known = this.#imported.get(hash) ?? this.#verified.get(hash);
    return { text, hash, known, name: known?.tokenId ?? API_KEY_PATTERN.exec(text)?.[1] ?? hash };
  }

  /** Whether a text is meant as an API key, right or wrong. */
  isKey(text: string): boolean {
    return text.startsWith(API_KEY_PREFIX) || (this.hasImported && this.read(text).known !== undefined);
  }

  /** Null for a text that is no key, such as a mistyped one. */
  claimOf({ text, hash, known }: PresentedKey): KeyClaim | null {
    if (known) return { tokenId: known.tokenId, verify: (parties) => (known.judge(parties) ? null : known) };
    const parts = readApiKey(text);
    if (!parts) return null;
    // A slice of the text would keep the secret alive with it.
    const tokenId = compact(parts.tokenId);
    const verify = (parties: Parties): ApiKey | null => {
      const key = new ApiKey(tokenId, publicKeyOfSeed(seedOfApiSecret(parts.secret)));
      if (key.judge(parties)) return null;
      this.#verified.set(hash, key);
      return key;
    };
    return { tokenId, verify };
  }

  /** It does not look a text up, which would let anyone try imported keys uncounted. */
  isOffered(headers: RequestFacts["headers"]): boolean {
    return this.candidates(headers).some(({ text }) => this.hasImported || text.startsWith(API_KEY_PREFIX));
  }

  /** The names of the headers that hold an API key, so that a proxy can keep it from the API. */
  headersOf(headers: RequestFacts["headers"]): string[] {
    const holding = this.candidates(headers).filter(({ text }) => this.isKey(text));
    return [...new Set(holding.map(({ header }) => header))];
  }
}
