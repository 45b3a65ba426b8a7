import { LIMITS } from "../core/limits.ts";
import type { Offer } from "../core/offers/offer.ts";
import { arrayOf, count, nullable, object, oneOf, type Parser, string } from "../core/shape.ts";
import { parseCollection } from "../core/token/collection.ts";
import { lineageOf } from "../core/token/lineage.ts";
import { parseToken, type Token } from "../core/token/token.ts";
import {
  type ChangesPage,
  CONTRACT_LIMITS,
  type CollectionView,
  type ContractViews,
  type MintDeposit,
  type RingEntry,
  type ViewName,
} from "../core/wire/contract-api.ts";
import { TOKEN_CHANGE_KINDS } from "../core/wire/events.ts";
import type { BlockRef, Snapshot } from "../core/wire/state.ts";
import { amount, parseAnswer } from "./answers.ts";
import { ChainError, hasCode } from "./errors.ts";
import type { BlockChoice, NearRpc } from "./rpc.ts";

const tokenList = arrayOf(parseToken);
const snapshot = object<Snapshot>({ seq: count, tokens: tokenList });
const decimal: Parser<string> = (value, path) => String(amount(value, path));
const change = object({ seq: count, kind: oneOf([...TOKEN_CHANGE_KINDS, "collection"]), token_id: nullable(string) });
const feeNote = object({ fee: nullable(decimal), parent_id: nullable(string) });
const ringEntry: Parser<RingEntry> = (value, path) => {
  const { fee, parent_id } = feeNote(value, path);
  return { ...change(value, path), ...(fee && { fee }), ...(parent_id && { parent_id }) };
};
const changesPage = object<ChangesPage>({ seq: count, oldest: count, changes: arrayOf(ringEntry) });
const mintDeposit = object<MintDeposit>({ storage: decimal, fee: decimal, total: decimal });
const collectionView: Parser<CollectionView> = (value, path) => ({
  ...parseCollection(value, path),
  ...object({ seq: count, state_version: count })(value, path),
});

/** The contract's views. Each read is at the latest final block; `pin()` makes several agree. */
export class ContractReader {
  readonly rpc: NearRpc;
  readonly contractId: string;
  readonly #at: BlockChoice;

  constructor(rpc: NearRpc, contractId: string, at: BlockChoice = "final") {
    this.rpc = rpc;
    this.contractId = contractId;
    this.#at = at;
  }

  /** A reader of one block: by default the latest final one. */
  async pin(at: BlockChoice = "final"): Promise<PinnedReader> {
    return new PinnedReader(this.rpc, this.contractId, await this.rpc.block(at));
  }

  /** Any view, typed but with its answer unchecked. The methods below check what decisions rest on. */
  view<Name extends ViewName>(name: Name, args: ContractViews[Name]["args"]): Promise<ContractViews[Name]["result"]> {
    return this.rpc.view(this.contractId, name, args, this.#at) as Promise<ContractViews[Name]["result"]>;
  }

  token(tokenId: string): Promise<Token | null> {
    return this.#checked("rodit_token", { token_id: tokenId }, nullable(parseToken));
  }

  /** At most `LIMITS.snapshotIds` tokens, with their ancestors. */
  snapshot(tokenIds: string[]): Promise<Snapshot> {
    return this.#checked("rodit_snapshot", { token_ids: tokenIds }, snapshot);
  }

  /** `[token, parent, ..., root]`, or null if the token does not exist. */
  async lineage(tokenId: string): Promise<Token[] | null> {
    const { tokens } = await this.snapshot([tokenId]);
    return lineageOf(tokenId, (id) => tokens.find((token) => token.token_id === id)) ?? null;
  }

  changes(after: number, limit: number = CONTRACT_LIMITS.maxChanges): Promise<ChangesPage> {
    return this.#checked("rodit_changes", { after, limit }, changesPage);
  }

  /** The ring at the latest final block, in one call. A contract that does not give the block's time takes a second. */
  async latestChanges(after: number): Promise<{ pinned: PinnedReader; page: ChangesPage }> {
    const args = { after, limit: CONTRACT_LIMITS.maxChanges };
    const { value, block } = await this.rpc.latestView(this.contractId, "rodit_changes", args);
    const page = parseAnswer(changesPage, value, "rodit_changes");
    const { time } = parseAnswer(object({ time: nullable(count) }), value, "rodit_changes");
    const pinned =
      time === null ? await this.pin(block) : new PinnedReader(this.rpc, this.contractId, { ...block, time });
    return { pinned, page };
  }

  collection(): Promise<CollectionView> {
    return this.#checked("rodit_collection", {}, collectionView);
  }

  async totalSupply(): Promise<number> {
    return Number(await this.#checked("rodit_total_supply", {}, decimal));
  }

  /** A page may be short without being the last; only an empty one is. */
  tokensPage(fromIndex: number, limit: number = CONTRACT_LIMITS.maxPage): Promise<Token[]> {
    return this.#checked("rodit_tokens", { from_index: String(fromIndex), limit }, tokenList);
  }

  mintDeposit(offer: Offer): Promise<MintDeposit> {
    return this.#checked("rodit_mint_deposit", { offer }, mintDeposit);
  }

  /** Offers name a network, so a contract of another one is somebody else's, whatever its account is called. */
  async checkNetwork(network: string): Promise<void> {
    const actual = (await this.collection()).network;
    if (actual === network) return;
    throw new ChainError("WRONG_NETWORK", `${this.contractId} at ${this.rpc.node} is on ${actual}, not ${network}`, {
      remedy: `Set NEAR_RPC_URL to a node of ${network}.`,
    });
  }

  async #checked<Name extends ViewName, T>(
    name: Name,
    args: ContractViews[Name]["args"],
    parse: Parser<T>,
  ): Promise<T> {
    return parseAnswer(parse, await this.view(name, args), name);
  }
}

/** Views of one block, which makes it safe to join several reads. */
export class PinnedReader extends ContractReader {
  readonly block: BlockRef;

  constructor(rpc: NearRpc, contractId: string, block: BlockRef) {
    super(rpc, contractId, { hash: block.hash });
    this.block = block;
  }

  /** Every token, a page at a time. */
  async *allTokens(): AsyncGenerator<Token[]> {
    for (let index = 0; ; ) {
      const page = await this.rpc.patiently(() => this.tokensPage(index));
      if (page.length === 0) return;
      yield page;
      index += page.length;
    }
  }

  /** Any number of tokens by id. One that is left out does not exist. */
  async tokensByIds(tokenIds: Iterable<string>): Promise<Map<string, Token>> {
    const found = new Map<string, Token>();
    const read = async (ids: string[], batchSize: number): Promise<void> => {
      for (let from = 0; from < ids.length; from += batchSize) {
        const token_ids = ids.slice(from, from + batchSize);
        try {
          const answer = await this.rpc.patiently(() => this.view("rodit_tokens_by_ids", { token_ids }));
          for (const token of parseAnswer(tokenList, answer, "rodit_tokens_by_ids")) found.set(token.token_id, token);
        } catch (error) {
          // The contract refuses a list of large tokens, but always takes as many as a snapshot does.
          if (!hasCode(error, "LIMIT_EXCEEDED") || token_ids.length <= LIMITS.snapshotIds) throw error;
          await read(token_ids, LIMITS.snapshotIds);
        }
      }
    };
    await read([...new Set(tokenIds)], CONTRACT_LIMITS.maxPage);
    return found;
  }
}
