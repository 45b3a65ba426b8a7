// The tokens in use and their ancestors, in memory. What is held is never older than the feed's cursor: a read that
// the feed has overtaken is brought up to date from the latest changes, or else thrown away.
import { LRUCache } from "lru-cache";
import { pause } from "../../../chain/pause.ts";
import { LIMITS } from "../../../core/limits.ts";
import type { Token } from "../../../core/token/token.ts";
import type { BlockRef, FeedMessage, Snapshot, StateSource } from "../../../core/wire/state.ts";
import type { Settings } from "../settings.ts";
import { compileLineage, type Lineage } from "./lineage.ts";
import { type LookUp, separateLookUps, sharedLookUps } from "./lookups.ts";
import { type PackedToken, TokenPacker, unpack } from "./packing.ts";

const RECENT_CHANGES = 2048;
const MISSES = 10_000;
/** Route caps and rate limits of all compiled lineages together, at about 150 bytes each. */
const MOST_LIMITS = 250_000;
const FILL_ATTEMPTS = 4;

export class Mirror {
  /** The last change that the feed has delivered. */
  seq = 0;
  /** The last final block that the feed has vouched for. */
  block: BlockRef | null = null;

  readonly #source: Pick<StateSource, "read">;
  readonly #acceptedIds: ReadonlySet<string>;
  readonly #tokens: LRUCache<string, PackedToken>;
  /** The lineages in use. Each goes as soon as one of its tokens is replaced or dropped. */
  readonly #lineages: LRUCache<string, Lineage>;
  /** Tokens that have been an ancestor, kept unpacked since many lineages share them. */
  readonly #ancestors = new Map<string, Token>();
  readonly #misses = new LRUCache<string, true>({ max: MISSES });
  /** The last change to each token since `#floor`, oldest first, whether the token is held or not. */
  readonly #recent = new Map<string, { seq: number; token: Token | null }>();
  #floor = Number.POSITIVE_INFINITY;
  #resets = 0;
  readonly #packer = new TokenPacker();
  readonly #lookUp: LookUp;

  constructor(
    source: Pick<StateSource, "read">,
    { accept, maxTokens, readyJwts, onDemand }: Pick<Settings, "accept" | "maxTokens" | "readyJwts" | "onDemand">,
  ) {
    this.#source = source;
    this.#lookUp = (onDemand ? separateLookUps : sharedLookUps)((ids) => this.#fill(ids));
    this.#acceptedIds = accept;
    this.#tokens = new LRUCache({ max: maxTokens, dispose: (_token, id) => this.#outdate(id) });
    // The verifier's own lineage needs a place too.
    this.#lineages = new LRUCache({
      max: readyJwts + 1,
      maxSize: MOST_LIMITS + readyJwts,
      sizeCalculation: ({ access }) => access.limitBudgets.reduce((sum, { length }) => sum + length, 1),
    });
  }

  get size(): number {
    return this.#tokens.size;
  }

  apply(message: FeedMessage): void {
    this.seq = message.seq;
    if (message.type === "heartbeat") this.block = message.block;
    else if (message.type === "reset") this.#reset(message.seq);
    else this.#change(message.seq, message.token_id, message.token);
  }

  knows(tokenId: string): boolean {
    return this.#tokens.has(tokenId) || this.#misses.has(tokenId);
  }

  /** Null for a token that is known not to exist; undefined when it takes a read to tell. */
  peek(tokenId: string): Lineage | null | undefined {
    return this.#lineages.get(tokenId) ?? this.#compile(tokenId);
  }

  #compile(tokenId: string): Lineage | null | undefined {
    const packed = this.#tokens.get(tokenId);
    if (!packed) return this.#misses.has(tokenId) ? null : undefined;
    const tokens = [unpack(packed)];
    for (let id = packed.shared.parent_id; id !== null; ) {
      const parent = this.#tokens.get(id);
      if (!parent) return undefined;
      const token = this.#ancestors.get(id) ?? unpack(parent);
      this.#ancestors.set(id, token);
      if (tokens.push(token) > LIMITS.levels) return null;
      id = token.parent_id;
    }
    const lineage = compileLineage(tokens, this.#acceptedIds);
    this.#lineages.set(packed.id, lineage);
    return lineage;
  }

  #outdate(tokenId: string): void {
    if (this.#ancestors.delete(tokenId)) this.#lineages.clear();
    else this.#lineages.delete(tokenId);
  }

  /** `vouched` is true for an id that comes from a verified JWT or from the program, and false for a stranger's. */
  async load(tokenId: string, vouched: boolean): Promise<Lineage | null> {
    for (let attempt = 0; ; attempt++) {
      const lineage = this.peek(tokenId);
      if (lineage !== undefined) return lineage;
      if (attempt === FILL_ATTEMPTS) throw new Error("reads lag behind the feed");
      if (attempt > 1) await pause(100 * attempt);
      await this.#lookUp(tokenId, vouched);
    }
  }

  /** Gives whether every id turned out to exist. */
  async #fill(ids: string[]): Promise<boolean> {
    const resets = this.#resets;
    const snapshot = await this.#source.read(ids);
    if (resets !== this.#resets || snapshot.seq < this.#floor) return false;
    const tokens = this.#upToDate(ids, snapshot);
    for (const [id, token] of tokens) this.#put(id, token);
    return ids.every((id) => tokens.get(id));
  }

  #upToDate(ids: string[], snapshot: Snapshot): Map<string, Token | null> {
    const tokens = new Map<string, Token | null>();
    // A token that was minted after this read is not missing.
    for (const id of ids) if ((this.#tokens.peek(id)?.seq ?? 0) <= snapshot.seq) tokens.set(id, null);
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
    if (this.#tokens.has(id)) this.#put(id, token);
  }

  #put(id: string, token: Token | null): void {
    if (!token) {
      this.#tokens.delete(id);
      this.#misses.set(id, true);
    } else if (token.seq > (this.#tokens.get(id)?.seq ?? -1)) {
      // The id that was asked for may be a slice, which would keep a whole request alive.
      this.#tokens.set(token.token_id, this.#packer.pack(token));
      this.#misses.delete(id);
    }
  }

  #reset(seq: number): void {
    this.#ancestors.clear();
    this.#lineages.clear();
    this.#tokens.clear();
    this.#misses.clear();
    this.#recent.clear();
    this.#floor = seq;
    this.#resets++;
  }
}
