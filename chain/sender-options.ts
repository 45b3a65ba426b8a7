// Apart from the sender, so that the package's public types do not lead to those of near-api-js.
import type { NearRpc } from "./rpc.ts";

export interface SenderOptions {
  rpc: NearRpc;
  accountId: string;
  /** A full-access key of the account, as `ed25519:<base58>`. */
  secretKey: string;
  /** How long one transaction may take to become final, in milliseconds. Default: 120,000. */
  deadlineMs?: number;
  /** The first wait after a fault, in milliseconds; it doubles up to 16 times that. Default: 250. */
  retryMs?: number;
}
