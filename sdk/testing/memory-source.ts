// Tokens without a chain, for tests of a guarded API. Unlike the contract, it does not check that a child is narrower
// than its parent or who may make a change.
import { ulid } from "ulid";
import { generateKey, type SigningKey } from "../../chain/keys.ts";
import { RoditError } from "../../core/errors.ts";
import { withDefaults } from "../../core/offers/default-terms.ts";
import { type Metadata, UNSET_HOLDER_FIELDS } from "../../core/terms/metadata.ts";
import { CREDENTIALS_VERSION, type Credentials } from "../../core/token/credentials.ts";
import { lineageOf } from "../../core/token/lineage.ts";
import type { Token, TokenClass } from "../../core/token/token.ts";
import type { FeedMessage, Snapshot, StateSource } from "../../core/wire/state.ts";

const CONTRACT_ID = "rodit.test.near";
const HEARTBEAT_MS = 1000;
const URLS = {
  openapijson_url: "https://api.example.com/api-docs",
  subjectuniqueidentifier_url: "https://api.example.com",
};

export interface MintOptions extends Partial<Pick<Token, "owner_id" | "keys" | "delegable" | "extra">> {
  /** In canonical form. What is left out takes the usual default. */
  terms?: Partial<Metadata>;
  /** Bound for `auth`, unless `keys` is given. Default: a new one. */
  key?: SigningKey;
}

export interface Minted {
  id: string;
  key: SigningKey;
  credentials: Credentials;
}

export class MemorySource implements StateSource {
  readonly #tokens = new Map<string, Token>();
  readonly #followers = new Set<(message: FeedMessage) => void>();
  readonly #now: () => number;
  #seq = 1;
  #height = 0;

  /** `now` is the clock of blocks and dates, in Unix milliseconds. */
  constructor(now: () => number = Date.now) {
    this.#now = now;
  }

  async read(tokenIds: string[]): Promise<Snapshot> {
    const tokens = tokenIds.flatMap((id) => lineageOf(id, (each) => this.#tokens.get(each)) ?? []);
    return { seq: this.#seq, tokens: [...new Set(tokens)] };
  }

  follow(onMessage: (message: FeedMessage) => void, signal: AbortSignal): void {
    this.#followers.add(onMessage);
    const timer = setInterval(() => onMessage(this.#heartbeat()), HEARTBEAT_MS).unref();
    signal.addEventListener("abort", () => {
      clearInterval(timer);
      this.#followers.delete(onMessage);
    });
    onMessage({ type: "reset", seq: this.#seq });
    onMessage(this.#heartbeat());
  }

  /** Reports a final block now, as is needed after moving the clock. It also happens each second. */
  beat(): void {
    this.#send(this.#heartbeat());
  }

  token(id: string): Token {
    const token = this.#tokens.get(id);
    if (!token) throw new RoditError("TOKEN_NOT_FOUND", `there is no token ${id}`);
    return token;
  }

  /** A root for a null parent, a server under a root, and otherwise a client. */
  mint(parentId: string | null, options: MintOptions = {}): Minted {
    const { terms, key = generateKey(), ...fields } = options;
    const parent = parentId === null ? null : this.token(parentId);
    const tokenClass: TokenClass = !parent ? "root" : parent.class === "root" ? "server" : "client";
    const id = ulid();
    const now = this.#now();
    const given = tokenClass === "client" ? { permissioned_routes: parent?.metadata.permissioned_routes } : URLS;
    const context = {
      class: tokenClass,
      token_id: id,
      contract_id: CONTRACT_ID,
      parent: parent?.metadata ?? null,
      follows: parent?.class === "client",
      now,
    };
    const token = this.#put({
      token_id: id,
      owner_id: tokenClass === "client" ? "customer.test.near" : "provider.test.near",
      class: tokenClass,
      parent_id: parentId,
      metadata: withDefaults({ ...given, ...terms }, context),
      extra: "",
      status: "active",
      suspended_by: null,
      revision: 1,
      epoch: 0,
      parent_epoch: parent?.class === "client" ? parent.epoch : null,
      transferable: true,
      delegable: false,
      keys: [{ public_key: key.publicKey, uses: ["auth"], expires_at: null }],
      approved_account_ids: {},
      serial: this.#tokens.size + 1,
      edition: 1,
      issued_at: now,
      updated_at: now,
      seq: 0,
      ...fields,
    });
    const credentials: Credentials = {
      version: CREDENTIALS_VERSION,
      network: "test",
      contract_id: CONTRACT_ID,
      token_id: id,
      account_id: token.owner_id,
      private_key: key.secret(),
      api_url: null,
    };
    return { id, key, credentials };
  }

  /** Changes any of a token's fields, such as `status` or `keys`. Followers know of it when this returns. */
  update(id: string, changes: Partial<Token>): Token {
    const token = this.token(id);
    return this.#put({ ...token, revision: token.revision + 1, updated_at: this.#now(), ...changes });
  }

  amend(id: string, terms: Partial<Metadata>): Token {
    return this.update(id, { metadata: { ...this.token(id).metadata, ...terms } });
  }

  transfer(id: string, owner_id: string): Token {
    const { epoch, metadata } = this.token(id);
    return this.update(id, { owner_id, epoch: epoch + 1, keys: [], metadata: { ...metadata, ...UNSET_HOLDER_FIELDS } });
  }

  burn(id: string): void {
    this.#tokens.delete(id);
    this.#send({ type: "change", seq: ++this.#seq, token_id: id, token: null });
  }

  #put(state: Token): Token {
    const token = { ...state, seq: ++this.#seq };
    this.#tokens.set(token.token_id, token);
    this.#send({ type: "change", seq: token.seq, token_id: token.token_id, token });
    return token;
  }

  #heartbeat(): FeedMessage {
    const height = ++this.#height;
    return { type: "heartbeat", seq: this.#seq, block: { height, hash: `block-${height}`, time: this.#now() } };
  }

  #send(message: FeedMessage): void {
    for (const follower of this.#followers) follower(message);
  }
}
