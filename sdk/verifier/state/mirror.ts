// The tokens in use and their ancestors, in memory. What is held is never older than the feed's cursor: a read that
// the feed has overtaken is brought up to date from the latest changes, or else thrown away.
import { LRUCache } from "lru-cache";
import { type Access, compileAccess } from "../../../core/access/access.ts";
import { LIMITS } from "../../../core/limits.ts";
import type { Token } from "../../../core/token/token.ts";
import type { BlockRef, FeedMessage, Snapshot, StateSource } from "../../../core/wire/state.ts";
import { SettledCache } from "../bounded.ts";
import { Lookups } from "./lookups.ts";
import { type Plan, packOwn, TokenPacker, unpack } from "./packing.ts";

const RECENT_CHANGES = 2048;
const COMPILED_CHAINS = 2048;
const MISSES = 10_000;
const FILL_ATTEMPTS = 4;

interface Held {
  readonly id: string;
  readonly seq: number;
  readonly plan: Plan;
  readonly own: string;
  /** Kept unpacked once it has been an ancestor, since many lineages share it. */
  token: Token | null;
  /** False for good once this state has been replaced or dropped. */
  current: boolean;
  /** Whether a request has needed it since the last eviction. */
  used: boolean;
}

/** One token's lineage with its compiled terms. It may be kept, and holds for as long as `isCurrent` says so. */
export interface Chain {
  readonly held: readonly Held[];
  readonly access: Access;
}

export function isCurrent({ held }: Chain): boolean {
  for (let level = 0; level < held.length; level++) {
    const each = held[level] as Held;
    if (!each.current) return false;
    each.used = true;
  }
  return true;
}

export class Mirror {
  /** The last change that the feed has delivered. */
  seq = 0;
  /** The last final block that the feed has vouched for. */
  block: BlockRef | null = null;
  /** Raised whenever a state is replaced or dropped. Until then, a chain that was current needs no second look. */
  version = 0;

  readonly #source: StateSource;
  readonly #maxTokens: number;
  readonly #held = new Map<string, Held>();
  readonly #chains = new SettledCache<string, Chain>(COMPILED_CHAINS);
  readonly #misses = new LRUCache<string, true>({ max: MISSES });
  /** The last change to each token since `#floor`, oldest first, whether the token is held or not. */
  readonly #recent = new Map<string, { seq: number; token: Token | null }>();
  #floor = Number.POSITIVE_INFINITY;
  #resets = 0;
  readonly #packer = new TokenPacker();
  readonly #lookups = new Lookups((ids) => this.#fill(ids));

  constructor(source: StateSource, maxTokens: number) {
    this.#source = source;
    this.#maxTokens = maxTokens;
  }

  get size(): number {
    return this.#held.size;
  }

  apply(message: FeedMessage): void {
    this.seq = message.seq;
    if (message.type === "heartbeat") this.block = message.block;
    else if (message.type === "reset") this.#reset(message.seq);
    else this.#change(message.seq, message.token_id, message.token);
  }

  knows(tokenId: string): boolean {
    return this.#held.has(tokenId) || this.#misses.has(tokenId);
  }

  /** Null for a token that is known not to exist; undefined when it takes a read to tell. */
  peek(tokenId: string): Chain | null | undefined {
    const first = this.#held.get(tokenId);
    if (!first) return this.#misses.has(tokenId) ? null : undefined;
    const known = this.#chains.get(tokenId);
    if (known && isCurrent(known)) return known;
    const held = [first];
    const lineage = [first.token ?? unpack(first.id, first.plan, first.own)];
    for (let { parent_id } = first.plan; parent_id !== null; ) {
      const parent = this.#held.get(parent_id);
      if (!parent) return undefined;
      if (held.push(parent) > LIMITS.levels) return null;
      parent.token ??= unpack(parent.id, parent.plan, parent.own);
      lineage.push(parent.token);
      parent_id = parent.plan.parent_id;
    }
    // A copy has no room to grow, which counts when many are kept.
    const chain = { held: held.slice(), access: compileAccess(Object.freeze(lineage.slice())) };
    for (const each of held) each.used = true;
    this.#chains.set(first.id, chain);
    return chain;
  }

  /** `vouched` is true for an id that comes from a verified JWT or from the program, and false for a stranger's. */
  async load(tokenId: string, vouched: boolean): Promise<Chain | null> {
    for (let attempt = 0; ; attempt++) {
      const chain = this.peek(tokenId);
      if (chain !== undefined) return chain;
      if (attempt === FILL_ATTEMPTS) throw new Error("reads lag behind the feed");
      if (attempt > 1) await new Promise((resolve) => setTimeout(resolve, 100 * attempt));
      await this.#lookups.request(tokenId, vouched);
    }
  }

  /** Gives whether every id turned out to exist. */
  async #fill(ids: string[]): Promise<boolean> {
    const resets = this.#resets;
    const snapshot = await this.#source.read(ids);
    if (resets !== this.#resets || snapshot.seq < this.#floor) return false;
    this.#makeRoom(snapshot.tokens.length);
    const tokens = this.#upToDate(ids, snapshot);
    for (const [id, token] of tokens) this.#put(id, token);
    return ids.every((id) => tokens.get(id));
  }

  #upToDate(ids: string[], snapshot: Snapshot): Map<string, Token | null> {
    const tokens = new Map<string, Token | null>();
    // A token that was minted after this read is not missing.
    for (const id of ids) if ((this.#held.get(id)?.seq ?? 0) <= snapshot.seq) tokens.set(id, null);
    for (const token of snapshot.tokens) tokens.set(token.token_id, token);
    for (const id of tokens.keys()) {
      const change = this.#recent.get(id);
      if (change && change.seq > snapshot.seq) tokens.set(id, change.token);
    }
    return tokens;
  }

  #change(seq: number, id: string, token: Token | null): void {
    this.#recent.delete(id);
    this.#recent.set(id, { seq, token });
    for (const [oldest, change] of this.#recent) {
      if (this.#recent.size <= RECENT_CHANGES) break;
      this.#recent.delete(oldest);
      this.#floor = change.seq;
    }
    this.#misses.delete(id);
    if (this.#held.has(id)) this.#put(id, token);
  }

  #put(id: string, token: Token | null): void {
    const held = this.#held.get(id);
    if (held && token && token.seq <= held.seq) return;
    if (held) this.#drop(held);
    if (token) {
      // The id that was asked for may be a slice, which would keep a whole request alive.
      const { token_id, seq } = token;
      const plan = this.#packer.planOf(token);
      this.#held.set(token_id, {
        id: token_id,
        seq,
        plan,
        own: packOwn(token),
        token: null,
        current: true,
        used: true,
      });
      this.#misses.delete(id);
    } else this.#misses.set(id, true);
  }

  #drop(held: Held): void {
    this.version++;
    held.current = false;
    this.#chains.delete(held.id);
    this.#held.delete(held.id);
  }

  /** Drops a tenth at a time: first what no request has needed since the last time, then the oldest clients. */
  #makeRoom(wanted: number): void {
    if (this.#held.size + wanted <= this.#maxTokens) return;
    const target = this.#maxTokens * 0.9 - wanted;
    const choices = [(held: Held) => !held.used, (held: Held) => held.plan.class === "client", () => true];
    for (const mayGo of choices) {
      for (const held of this.#held.values()) {
        if (this.#held.size <= target) break;
        if (mayGo(held)) this.#drop(held);
      }
    }
    for (const held of this.#held.values()) held.used = false;
  }

  #reset(seq: number): void {
    for (const held of this.#held.values()) this.#drop(held);
    this.#misses.clear();
    this.#recent.clear();
    this.#floor = seq;
    this.#resets++;
  }
}
