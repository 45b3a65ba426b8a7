import type { ContractReader } from "../chain/reader.ts";
import type { Monitor } from "./monitor.ts";
import type { Store, Writer } from "./store/types.ts";
import type { IndexerOptions } from "./types.ts";

/** What the stages share during one attempt as the writer. An attempt always starts from what the store holds. */
export interface Context {
  options: IndexerOptions;
  store: Store;
  writer: Writer;
  /** Null without an RPC URL. */
  reader: ContractReader | null;
  monitor: Monitor;
  signal: AbortSignal;
  /** Ends the attempt with that error, from outside its flow of control. */
  fail(error: unknown): void;
}
