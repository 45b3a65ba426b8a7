import type { BlockMessage } from "../decode/message.ts";

export interface ReadOptions {
  /** The lowest height wanted. Null: the source's first. */
  from: number | null;
  /** End after this height. Null: wait for new blocks without end. */
  to: number | null;
  signal: AbortSignal;
  /** Hears of each passing fault that the source will retry by itself. */
  onRetry(error: Error): void;
  /** Hears of the source's last final height, whenever the source learns it. */
  onHead(height: number): void;
}

/** Final blocks, in rising height. Skipped heights are left out; the indexer checks that what comes is one chain. */
export interface BlockSource {
  /** For logs and errors, so it holds no secret. */
  name: string;
  /** The height of the last final block. Null while the source has none. A source that cannot tell leaves it out. */
  head?(signal: AbortSignal): Promise<number | null>;
  read(options: ReadOptions): AsyncIterable<BlockMessage>;
}

export const DEFAULT_CONCURRENCY = 8;
export const DEFAULT_TIMEOUT_MS = 30_000;

export interface SourceOptions {
  /** neardata's API key, sent to each URL that has no `?apiKey=` of its own. */
  apiKey?: string;
  /** Requests a minute to each neardata URL. Default: 180 for neardata.xyz without a key, otherwise no limit. */
  requestsPerMinute?: number;
  /** Blocks fetched at once during a backfill, from 1 to 64. Default: 8. */
  concurrency?: number;
  /** Milliseconds that one request may take, a wait for the next block included. Default: 30,000. */
  timeoutMs?: number;
  /** Default: the global one. */
  fetch?: typeof fetch;
  s3?: S3Options;
}

export interface S3Options {
  /** The URL of an S3-compatible store. Default: Amazon's. */
  endpoint?: string;
  /** Default: eu-central-1, where NEAR Lake is. */
  region?: string;
  /** Default: the AWS client's usual search. */
  credentials?: { accessKeyId: string; secretAccessKey: string };
}
