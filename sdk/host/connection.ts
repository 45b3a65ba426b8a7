// The settings that a verifier and a client share: who they are, and where they read the contract's state.
import { readFileUpTo, whyUnread } from "../../chain/read-file.ts";
import { PUBLIC_NODES } from "../../chain/rpc.ts";
import { INPUT_LIMITS } from "../../core/input/syntax/encoding.ts";
import { isObject, tryJson } from "../../core/shape.ts";
import { CREDENTIALS_VERSION, type Credentials, parseCredentials } from "../../core/token/credentials.ts";
import type { StateSource } from "../../core/wire/state.ts";
import { badSetting, pollMsOf, setting, type WithEnv } from "./settings.ts";

export interface ConnectionOptions extends WithEnv {
  /** The program's own credentials, or their file. Default: `CREDENTIALS_FILE_PATH`. */
  credentials?: string | Partial<Credentials>;
  /** Where state comes from. Default: the feed of `apiUrl`, or else `rpcUrl`. */
  source?: StateSource;
  /** The query API; null to follow the contract by RPC alone. Default: `RODIT_API_URL`, then the credentials'. */
  apiUrl?: string | null;
  /** NEAR RPC, for owners' keys, and for state while there is no query API. Default: `NEAR_RPC_URL`. */
  rpcUrl?: string;
}

/** Someone may give credentials or a key in the place of their path, so only what looks like a file's is repeated. */
export function credentialsBytes(path: string): Buffer {
  try {
    return readFileUpTo(path, INPUT_LIMITS.credentialsBytes);
  } catch (error) {
    const isPath = /^[^{\n]{1,200}\.\w{1,8}$/.test(path);
    const place = isPath ? path : "the given path";
    const remedy = `Name the file that \`rodit mint --out\` wrote${isPath ? "" : ", not its text"}.`;
    throw badSetting(`Cannot read the credentials at ${place} (${whyUnread(error)})`, remedy);
  }
}

async function readCredentialsFile(path: string): Promise<unknown> {
  const bytes = credentialsBytes(path);
  const plain = tryJson(bytes.toString());
  if (isObject(plain) && plain.version !== undefined) return plain;
  return (await import("../../core/input/files/credentials.ts")).readCredentials(bytes);
}

/** What the credentials leave out comes from the environment. A token is never guessed from what an account owns. */
export async function loadCredentials(options: ConnectionOptions): Promise<Credentials> {
  const given =
    options.credentials ?? setting(options, "CREDENTIALS_FILE_PATH") ?? setting(options, "NEAR_CREDENTIALS_FILE_PATH");
  if (given === undefined) throw badSetting("No credentials", "Pass `credentials`, or set CREDENTIALS_FILE_PATH.");
  const read = typeof given === "string" ? await readCredentialsFile(given) : given;
  const found = isObject(read) ? read : {};
  const token_id = found.token_id ?? setting(options, "RODIT_TOKEN_ID");
  if (token_id === undefined) throw badSetting("The credentials name no token", "Set RODIT_TOKEN_ID to its id.");
  const contract_id = found.contract_id ?? setting(options, "NEAR_CONTRACT_ID");
  if (contract_id === undefined) throw badSetting("The credentials name no contract", "Set NEAR_CONTRACT_ID.");
  const network = found.network ?? setting(options, "NEAR_NETWORK") ?? networkOf(String(contract_id));
  return parseCredentials({ ...found, version: found.version ?? CREDENTIALS_VERSION, token_id, contract_id, network });
}

/** Local chains have accounts under `.near` too, and on mainnet the same name may be a stranger's. */
function networkOf(contractId: string): string {
  if (contractId.endsWith(".testnet")) return "testnet";
  throw badSetting("The credentials name no network", "Set NEAR_NETWORK to the contract's, such as mainnet.");
}

export function rpcUrlOf(options: ConnectionOptions, { network }: Credentials): string | undefined {
  return options.rpcUrl ?? setting(options, "NEAR_RPC_URL") ?? PUBLIC_NODES.get(network);
}

/** The query API; null for none. Whoever is handed a source of state knows only an API that is named beside it. */
export function apiUrlOf(options: ConnectionOptions, credentials: Credentials): string | null {
  const usual = options.source ? null : (setting(options, "RODIT_API_URL") ?? credentials.api_url);
  const named = options.apiUrl === undefined ? usual : options.apiUrl;
  return named === "none" ? null : named;
}

export async function openStateSource(options: ConnectionOptions, credentials: Credentials): Promise<StateSource> {
  if (options.source) return options.source;
  const deployment = { contractId: credentials.contract_id, network: credentials.network };
  const apiUrl = apiUrlOf(options, credentials);
  const byRpc = async (rpcUrl: string): Promise<StateSource> =>
    (await import("../../chain/follower.ts")).rpcStateSource({ rpcUrl, pollMs: pollMsOf(options), ...deployment });
  if (apiUrl !== null) {
    const feed = (await import("../query/index.ts")).feedStateSource({ apiUrl, ...deployment });
    // Not a public node by default: whoever runs an index of their own has not chosen to trust one.
    const named = options.rpcUrl ?? setting(options, "NEAR_RPC_URL");
    return named === undefined ? feed : withFallback(feed, await byRpc(named));
  }
  const rpcUrl = rpcUrlOf(options, credentials);
  if (rpcUrl === undefined) {
    throw badSetting(
      `Nothing is set from which to read ${deployment.contractId}`,
      "Set RODIT_API_URL or NEAR_RPC_URL.",
    );
  }
  return byRpc(rpcUrl);
}

/** A token may be needed before a silence has been noticed, so reads fall back by themselves. */
function withFallback(source: StateSource, fallback: StateSource): StateSource {
  const read: StateSource["read"] = (tokenIds) =>
    source.read(tokenIds).catch((error: unknown) => fallback.read(tokenIds).catch(() => Promise.reject(error)));
  return { ...source, fallback, read };
}
