// A folder of hosted wallets: NEAR Connect's manifest, with the hash of each script that lies beside it.
import { createHash } from "node:crypto";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { isObject, tryJson } from "../../core/shape.ts";
import { CONSOLE_PATHS } from "../../core/wire/console-api.ts";
import { HttpError } from "../../shop/http/errors.ts";

export const WALLETS_MANIFEST = "manifest.json";

export const hashOfScript = (bytes: Uint8Array): string => createHash("sha256").update(bytes).digest("hex");
export const executorOf = (fileName: string): string => `/${CONSOLE_PATHS.wallets}${fileName}`;

/** Null if the text is no manifest. */
export function walletsIn(text: string): Record<string, unknown>[] | null {
  const manifest = tryJson(text);
  return isObject(manifest) && Array.isArray(manifest.wallets) ? manifest.wallets.filter(isObject) : null;
}

/** The manifest or a script; null for any other name. An entry that was written by hand may have no hash. */
export async function readWalletFile(folder: string, name: string): Promise<Buffer | null> {
  const read = (file: string): Promise<Buffer | null> => readFile(join(folder, file)).catch(() => null);
  if (name === WALLETS_MANIFEST) return read(name);
  const bytes = /^\w[\w.-]*\.js$/.test(name) ? await read(name) : null;
  if (!bytes) return null;
  const entry = walletsIn(String(await read(WALLETS_MANIFEST)))?.find(({ executor }) => executor === executorOf(name));
  if (entry?.sha256 === undefined || entry.sha256 === hashOfScript(bytes)) return bytes;
  throw new HttpError(503, "CONSOLE_UNAVAILABLE", `The wallet's script ${name} does not have its recorded hash`, {
    remedy: "Its operator runs `rodit wallets` again.",
  });
}
