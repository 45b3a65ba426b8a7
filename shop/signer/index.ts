import { SigningKey } from "../../chain/keys.ts";
import { readFileUpTo, whyUnread } from "../../chain/read-file.ts";
import { ContractReader } from "../../chain/reader.ts";
import { NearRpc } from "../../chain/rpc.ts";
import { RoditError } from "../../core/errors.ts";
import { readCredentials } from "../../core/input/files/credentials.ts";
import { readPrices } from "../../core/input/files/prices.ts";
import { INPUT_LIMITS } from "../../core/input/syntax/encoding.ts";
import { rpcUrlOf } from "../../sdk/host/connection.ts";
import { badSetting } from "../../sdk/host/settings.ts";
import { readSettings } from "../../sdk/verifier/settings.ts";
import type { Verifier, VerifierOptions } from "../../sdk/verifier/types.ts";
import { followPrices, signerWithPrices } from "./price-file.ts";
import { fileRecord, type OfferRecord } from "./record.ts";
import type { Signer } from "./signer.ts";

export * from "../../core/wire/signer-api.ts";
export { signerForExpress, signerForFastify } from "./mount.ts";
export type { OfferRecord } from "./record.ts";
export type { Signer, SignerRoute } from "./signer.ts";

export interface SignerOptions extends Pick<VerifierOptions, "logger" | "env" | "now"> {
  /** Checks logins, reads tokens and counts requests. Its token is the parent of what is sold. */
  verifier: Verifier;
  /** `issue` keys, each a file's path or a private key: the server's to sell, and a root's for servers and roots. */
  issueKeys: string[];
  /** The price file's path, which is read again when it changes, or what it would hold. Without it nothing is for sale. */
  prices?: string | object;
  /** Where each signed offer is written down: a file's path, or a record of your own. */
  record: string | OfferRecord;
  /** NEAR RPC, for storage deposits and the contract's admin. Default: `NEAR_RPC_URL`. */
  rpcUrl?: string;
}

function readNamed<T>(path: string, read: (bytes: Uint8Array) => T): T {
  let bytes: Uint8Array;
  try {
    bytes = readFileUpTo(path, INPUT_LIMITS.documentBytes);
  } catch (cause) {
    throw badSetting(`Cannot read ${path} (${whyUnread(cause)})`);
  }
  try {
    return read(bytes);
  } catch (cause) {
    throw cause instanceof RoditError ? badSetting(`${path}: ${cause.message}`, cause.remedy, cause) : cause;
  }
}

/** What may be a key is never taken for a path, since an error would print it. */
function readKey(given: string): SigningKey {
  const isKey = /ed25519:|^\w{66,}$/.test(given.trim());
  return SigningKey.parse(isKey ? given.trim() : readNamed(given, readCredentials).private_key);
}

/**
 * A signer for a provider's own API. It needs no index.
 *
 * @example
 * const signer = await createSigner({ verifier, issueKeys: ["issue.json"], prices: "prices.yaml", record: "offers.jsonl" });
 */
export async function createSigner(options: SignerOptions): Promise<Signer> {
  const { verifier } = options;
  const { logger, now } = readSettings(options);
  const rpcUrl = rpcUrlOf(options, verifier.credentials);
  if (rpcUrl === undefined) throw badSetting("The signer needs a NEAR RPC node", "Pass `rpcUrl`, or set NEAR_RPC_URL.");
  const given = options.prices;
  const fixed = typeof given === "object" && given ? readPrices(given) : null;
  const prices =
    typeof given === "string"
      ? followPrices({ path: () => given, read: (path) => readNamed(path, readPrices) }, logger)
      : (): typeof fixed => fixed;
  const keys = options.issueKeys.map(readKey);
  if (keys.length === 0)
    throw badSetting("The signer needs an issue key", "Bind one with `rodit keys ID add --use issue`.");
  const parts = {
    ...{ verifier, logger, now },
    keyFor: (publicKey: string): SigningKey | undefined => keys.find((key) => key.publicKey === publicKey),
    record: typeof options.record === "string" ? await fileRecord(options.record) : options.record,
    reader: new ContractReader(new NearRpc(rpcUrl), verifier.credentials.contract_id),
  };
  return signerWithPrices(parts, prices);
}
