// Tokens, changes and blocks as a contract would make them, for tests and benchmarks of the index.

import { type Metadata, NO_WEBHOOK } from "../../core/terms/metadata.ts";
import type { Collection } from "../../core/token/collection.ts";
import type { Token } from "../../core/token/token.ts";
import type { Change, TokenChangeKind } from "../../core/wire/events.ts";
import type { BlockRef } from "../../core/wire/state.ts";
import type { Commit, IndexedChange } from "../../indexer/store/types.ts";

export const IDENTITY = { contractId: "rodit.test.near", network: "testnet" };

const ofClass = { name: "Access", symbol: "RODIT", icon: null, reference: null, reference_hash: null };
export const COLLECTION: Collection = {
  network: IDENTITY.network,
  admin_id: "admin.test.near",
  pending_admin_id: null,
  metadata: { ...ofClass, spec: "nft-1.0.0", base_uri: null },
  classes: { root: ofClass, server: ofClass, client: ofClass },
};

export const METADATA: Metadata = {
  not_before: "2020-01-01",
  not_after: "1970-01-01",
  max_requests: "100000",
  maxrq_window: "86400",
  jwt_duration: "3600",
  permissioned_routes: '{"entities":{"methods":{"/api/orders":"+1","/api/orders/:id":"GET,PUT"},"name":"shop"}}',
  allowed_cidr: "203.0.113.0/24",
  allowed_iso3166list: '{"allow":["WLD"]}',
  webhook_url: NO_WEBHOOK,
  webhook_cidr: "198.51.100.0/24",
  userselected_dn: "",
  openapijson_url: "https://api.example.com/openapi.json",
  subjectuniqueidentifier_url: "https://api.example.com/orders/v1/",
  serviceprovider_id: "bc=near.org;sc=rodit.test.near;id=01J00000000000000000000001",
  serviceprovider_signature: "A".repeat(86),
};

export type Overrides = Partial<Omit<Token, "metadata">> & { metadata?: Partial<Metadata> };

export function makeToken(serial: number, parent: Token | null, overrides: Overrides = {}): Token {
  return {
    token_id: `01J${String(serial).padStart(23, "0")}`,
    owner_id: "alice.test.near",
    class: parent === null ? "root" : parent.class === "root" ? "server" : "client",
    parent_id: parent?.token_id ?? null,
    extra: "",
    status: "active",
    suspended_by: null,
    revision: 1,
    epoch: 0,
    parent_epoch: parent?.class === "client" ? parent.epoch : null,
    transferable: true,
    delegable: true,
    keys: [{ public_key: "ed25519:6E8sCci9badyRkXb3JoRpBj5p8C6Tw41ELDZoiihKEtp", uses: ["auth"], expires_at: null }],
    approved_account_ids: {},
    serial,
    edition: serial,
    issued_at: 0,
    updated_at: 0,
    seq: 0,
    ...overrides,
    metadata: { ...METADATA, ...overrides.metadata },
  };
}

/** A contract's state without its rules. Changes gather in the current block until `seal` ends it. */
export class Ledger {
  readonly tokens = new Map<string, Token>();
  seq = 0;
  height = 100;
  time = Date.now();
  #minted = 0;
  #pending: IndexedChange[] = [];

  constructor(collection = COLLECTION) {
    this.setCollection(collection);
  }

  get block(): BlockRef {
    return { height: this.height, hash: `hash-${this.height}`, time: this.time };
  }

  setCollection(collection: Collection): void {
    this.#emit({ kind: "collection", seq: ++this.seq, collection });
  }

  mint(parent: Token | null, overrides: Overrides = {}, fee: string | null = null): Token {
    return this.#put("mint", makeToken(++this.#minted, parent, { issued_at: this.time, ...overrides }), fee);
  }

  change(kind: TokenChangeKind, { token_id }: Token, overrides: Overrides = {}, fee: string | null = null): Token {
    const old = this.tokens.get(token_id) as Token;
    const metadata = { ...old.metadata, ...overrides.metadata };
    const epoch = old.epoch + (kind === "transfer" ? 1 : 0);
    return this.#put(kind, { ...old, ...overrides, metadata, epoch, revision: old.revision + 1 }, fee);
  }

  /** A root, a server below it and a client below that. */
  family(): { root: Token; server: Token; client: Token } {
    const root = this.mint(null);
    const server = this.mint(root);
    return { root, server, client: this.mint(server) };
  }

  seal(): Commit {
    const commit = { block: this.block, changes: this.#pending };
    this.#pending = [];
    this.height++;
    return commit;
  }

  #put(kind: TokenChangeKind, state: Token, fee: string | null): Token {
    const token = { ...state, seq: ++this.seq, updated_at: this.time };
    if (kind === "burn") this.tokens.delete(token.token_id);
    else this.tokens.set(token.token_id, token);
    this.#emit({ kind, seq: token.seq, token, fee, fee_account: fee && "shop.test.near" });
    return token;
  }

  #emit(change: Change): void {
    this.#pending.push({ change, block: this.block, receipt_id: `receipt-${change.seq}` });
  }
}
