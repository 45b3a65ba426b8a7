export type { RecordedCall } from "./recording.ts";

export interface DevnetOptions {
  /** The folder that keeps the chain across restarts. Default: none, the chain lives in memory. */
  dir?: string;
  /** The port on 127.0.0.1. Default: 0, any free one. */
  port?: number;
  /** Milliseconds between the empty blocks of an idle chain. Default: 1000. */
  blockIntervalMs?: number;
}

export interface Devnet {
  /** NEAR's JSON-RPC. */
  rpcUrl: string;
  /** The base of the neardata routes, such as `${blocksUrl}/v0/block/1`. */
  blocksUrl: string;
  rootAccountId: string;
  /** The root account's full-access key, as `ed25519:<base58>`. */
  rootSecretKey: string;
  close(): Promise<void>;
}

export declare function startDevnet(options?: DevnetOptions): Promise<Devnet>;
