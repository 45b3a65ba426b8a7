// Copies wallets' scripts from their makers, so that the console runs no code that it has not been given.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { executorOf, hashOfScript, WALLETS_MANIFEST, walletsIn } from "../../api/console/wallets.ts";
import { asError, quote } from "../../core/errors.ts";
import { isObject } from "../../core/shape.ts";
import { WALLET_FEATURES } from "../../core/wire/console-api.ts";
import { type GuardOptions, guardedFetch } from "../../sdk/webhooks/guarded-fetch.ts";
import { fail } from "../io/failure.ts";

type Entry = Record<string, unknown>;

export interface FetchedWallet {
  id: string;
  /** A wallet that `failed` stays as it was, if it was there before. */
  outcome: "added" | "changed" | "unchanged" | "failed" | "skipped";
  sha256?: string;
  reason?: string;
}

const LIMITS: GuardOptions = { timeoutMs: 60_000, maxBytes: 16 * 2 ** 20 };
const MAX_WALLETS = 100;
const WALLET_ID = /^\w[\w.-]{0,63}$/;

async function download(url: string, guard: GuardOptions): Promise<Buffer> {
  const { status, headers, body } = await guardedFetch(url, {}, { ...LIMITS, ...guard });
  const { origin } = new URL(url);
  if (status !== 200) fail("FETCH_FAILED", `${origin} answered HTTP ${status}`);
  if (headers["content-type"]?.startsWith("text/html")) fail("FETCH_FAILED", `${origin} answered with a web page`);
  return body;
}

function whyUnfit({ id, name, type, executor, features, permissions }: Entry): string | null {
  if (typeof id !== "string" || !WALLET_ID.test(id)) return "its id cannot be a file's name";
  if (typeof name !== "string" || !isObject(permissions)) return "its entry lacks a name or permissions";
  if (type !== "sandbox" || typeof executor !== "string") return "it has no script";
  if (permissions.walletConnect) return "it needs WalletConnect";
  const lacking = Object.keys(WALLET_FEATURES).find((feature) => !isObject(features) || !features[feature]);
  return lacking ? `it lacks ${lacking}` : null;
}

/** Fetches the wallets of `ids`, or else all that the console can use. Others that the folder holds stay. */
export async function fetchWallets(manifestUrl: string, folder: string, ids: string[]): Promise<FetchedWallet[]> {
  // Only a manifest on this machine may name scripts on it.
  const isLocal = ["127.0.0.1", "localhost", "[::1]"].includes(new URL(manifestUrl).hostname);
  const guard = isLocal ? { allowHttp: true, allowedRanges: ["127.0.0.1", "::1"] } : {};
  const offered = walletsIn((await download(manifestUrl, guard)).toString());
  if (!offered) fail("FETCH_FAILED", "That is no manifest of NEAR Connect: it has no list of wallets");
  if (offered.length > MAX_WALLETS) fail("LIMIT_EXCEEDED", `The manifest has more than ${MAX_WALLETS} wallets`);
  const unknown = ids.find((id) => !offered.some((entry) => entry.id === id));
  if (unknown) fail("INVALID_ARGUMENT", `The manifest has no wallet ${quote(unknown)}`, "Name none to fetch all.");

  const path = join(folder, WALLETS_MANIFEST);
  const saved = existsSync(path) ? walletsIn(readFileSync(path, "utf8")) : [];
  if (!saved) fail("FILE_UNUSABLE", `${path} is no manifest of wallets`, "Name another folder with --out.");
  const held = new Map(saved.map((entry) => [entry.id, entry]));

  async function fetchOne(entry: Entry): Promise<FetchedWallet> {
    const id = typeof entry.id === "string" && WALLET_ID.test(entry.id) ? entry.id : quote(String(entry.id));
    const reason = whyUnfit(entry);
    if (reason) return { id, outcome: "skipped", reason };
    const script = await download(String(entry.executor), guard).catch(asError);
    if (script instanceof Error) return { id, outcome: "failed", reason: script.message };
    const [sha256, before] = [hashOfScript(script), held.get(id)];
    // The name is new with each change, so a running service never finds a script that its manifest does not describe.
    const fileName = `${id}.${sha256.slice(0, 12)}.js`;
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, fileName), script);
    // Browsers keep a wallet's script by its version, which its maker does not always raise.
    const version = `${String(entry.version)}+${sha256.slice(0, 12)}`;
    held.set(id, { ...entry, version, executor: executorOf(fileName), source: entry.executor, sha256 });
    return { id, sha256, outcome: !before ? "added" : before.sha256 === sha256 ? "unchanged" : "changed" };
  }

  const results: FetchedWallet[] = [];
  for (const entry of offered)
    if (ids.length === 0 || ids.includes(String(entry.id))) results.push(await fetchOne(entry));
  if (results.some(({ sha256 }) => sha256)) {
    writeFileSync(path, `${JSON.stringify({ version: "1", wallets: [...held.values()] }, null, 2)}\n`);
  }
  return results;
}
