// A seeded life of a contract, as the events that it would emit.

import { NO_WEBHOOK, providerId } from "../../../core/terms/metadata.ts";
import type { Token } from "../../../core/token/token.ts";
import { changeLog, type TokenChangeKind } from "../../../core/wire/events.ts";
import { BlockMaker, CONTRACT, hashOf, nep171, type Outcome, START_TIME } from "./blocks.ts";

/** Mulberry32: numbers from 0 up to 1. */
export function seeded(seed: number): () => number {
  let state = seed;
  return () => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  };
}

export class History {
  /** What the contract would hold now. */
  readonly tokens = new Map<string, Token>();
  readonly random: () => number;
  seq = 0;
  readonly #clients: string[] = [];
  #serial = 0;

  constructor(seed = 1) {
    this.random = seeded(seed);
  }

  static id(serial: number): string {
    return `01K${String(serial).padStart(7, "0")}${hashOf(String(serial))
      .toUpperCase()
      .replace(/[ILOU]/g, "7")
      .slice(0, 16)}`;
  }

  /** Initialisation, a root and a server. */
  setUp(network = "localnet"): Outcome[] {
    const shown = { name: "RODiT", symbol: "RODIT", icon: null, reference: null, reference_hash: null };
    const collection = {
      network,
      admin_id: CONTRACT,
      pending_admin_id: null,
      metadata: { spec: "nft-1.0.0", ...shown, base_uri: null },
      classes: { root: shown, server: shown, client: shown },
    };
    return [{ logs: [changeLog({ kind: "collection", seq: ++this.seq, collection })] }, this.mint(), this.mint()];
  }

  mint(owner_id = this.#account()): Outcome {
    const serial = ++this.#serial;
    const token_id = History.id(serial);
    const parent_id = serial === 1 ? null : History.id(Math.min(serial - 1, 2));
    if (serial > 2) this.#clients.push(token_id);
    const token: Token = {
      token_id,
      owner_id,
      class: serial === 1 ? "root" : serial === 2 ? "server" : "client",
      parent_id,
      metadata: {
        not_before: "2026-01-01",
        not_after: `${2027 + (serial % 3)}-0${1 + (serial % 9)}-15`,
        max_requests: "1000",
        maxrq_window: "3600",
        jwt_duration: "3600",
        permissioned_routes: '{"entities":{"name":"api","methods":{"/api/echo":"+0","/api/cruda/*":"+0"}}}',
        allowed_cidr: "0.0.0.0/0,::/0",
        allowed_iso3166list: '{"allow":["WLD"]}',
        webhook_url: NO_WEBHOOK,
        webhook_cidr: "0.0.0.0/0",
        userselected_dn: `Customer ${hashOf(`label ${serial}`).slice(0, 10)}`,
        openapijson_url: "https://api.example.com/openapi.json",
        subjectuniqueidentifier_url: "https://api.example.com",
        serviceprovider_id: providerId(CONTRACT, parent_id ?? token_id),
        serviceprovider_signature: createSignature(serial),
      },
      extra: "",
      status: "active",
      suspended_by: null,
      revision: 1,
      epoch: 0,
      parent_epoch: null,
      transferable: true,
      delegable: false,
      keys: [{ public_key: `ed25519:${hashOf(`key ${serial}`)}`, uses: ["auth"], expires_at: null }],
      approved_account_ids: {},
      serial,
      edition: Math.max(1, serial - 2),
      issued_at: START_TIME,
      updated_at: START_TIME,
      seq: 0,
    };
    return this.#emit("mint", token, [nep171("nft_mint", { owner_id, token_ids: [token_id] })]);
  }

  transfer(id: string, new_owner_id = this.#account(), memo?: string): Outcome {
    const { owner_id: old_owner_id, epoch } = this.tokens.get(id) as Token;
    const standard = nep171("nft_transfer", { old_owner_id, new_owner_id, token_ids: [id], memo });
    return this.#change("transfer", id, { owner_id: new_owner_id, epoch: epoch + 1, keys: [] }, [standard]);
  }

  /** A mint half of the time, and otherwise a change to some client. */
  step(): Outcome {
    const roll = this.random();
    const at = Math.floor(this.random() * this.#clients.length);
    const token = this.tokens.get(this.#clients[at] ?? "");
    if (roll < 0.5 || !token) return this.mint();
    const id = token.token_id;
    if (token.status === "revoked" || roll < 0.55) {
      this.#clients[at] = this.#clients.at(-1) as string;
      this.#clients.pop();
      return this.#change("burn", id, {}, [nep171("nft_burn", { owner_id: token.owner_id, token_ids: [id] })]);
    }
    if (token.status === "suspended") return this.#change("resume", id, { status: "active", suspended_by: null });
    if (roll < 0.75) return this.transfer(id);
    if (roll < 0.9) return this.#change("amend", id, { metadata: { ...token.metadata, not_after: "2030-06-30" } });
    if (roll < 0.95) return this.#change("suspend", id, { status: "suspended", suspended_by: token.parent_id });
    return this.#change("revoke", id, { status: "revoked" });
  }

  #account(): string {
    return `customer-${Math.floor(this.random() * 5000)}.test.near`;
  }

  #change(kind: TokenChangeKind, id: string, fields: Partial<Token>, logs: string[] = []): Outcome {
    const token = this.tokens.get(id) as Token;
    return this.#emit(kind, { ...token, ...fields, revision: token.revision + 1 }, logs);
  }

  #emit(kind: TokenChangeKind, state: Token, logs: string[]): Outcome {
    const token = { ...state, seq: ++this.seq };
    if (kind === "burn") this.tokens.delete(token.token_id);
    else this.tokens.set(token.token_id, token);
    const paid = kind === "mint" && token.class === "client";
    const [fee, fee_account] = paid ? ["1000000000000000000000001", "provider.test.near"] : [null, null];
    return { logs: [...logs, changeLog({ kind, seq: token.seq, token, fee, fee_account })] };
  }
}

function createSignature(serial: number): string {
  return (hashOf(`r ${serial}`) + hashOf(`s ${serial}`)).slice(0, 86);
}

/** A chain with empty blocks, skipped heights, and outcomes that are listed against their order. */
export function busyChain(
  blocks: number,
  options: ConstructorParameters<typeof BlockMaker>[0] = {},
): { chain: BlockMaker; history: History } {
  const [chain, history] = [new BlockMaker(options), new History()];
  chain.add(history.setUp());
  while (chain.messages.length < blocks) {
    const outcomes = Array.from({ length: Math.floor(history.random() * 5) }, () => history.step());
    chain.add(outcomes.reverse(), history.random() < 0.1 ? 2 : 0);
  }
  return { chain, history };
}
