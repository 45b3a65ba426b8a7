// Follows `imported-keys.json`, so that customers who move in need no restart.
import { tryJson } from "../../../core/shape.ts";
import { IMPORTED_KEYS_VERSION, type ImportedKeys, parseImportedKeys } from "../../../core/wire/imported-keys.ts";
import { type Logger, messageOf, throttled } from "../../host/log.ts";
import { badSetting } from "../../host/settings.ts";

const LOOK_EVERY_MS = 500;
const MOST_BYTES = 128 * 2 ** 20;

/** Calls `use` now and after each change, and gives a function that stops it. */
export async function followImportedKeys(
  source: string | ImportedKeys,
  use: (keys: ImportedKeys) => void,
  logger: Logger,
): Promise<() => void> {
  const refuse = (error: unknown): never => {
    throw badSetting(
      `Cannot use the imported keys (RODIT_IMPORTED_KEYS): ${messageOf(error)}`,
      "Name the imported-keys.json that `rodit mint --from` wrote.",
    );
  };
  if (typeof source !== "string") {
    await Promise.resolve(source).then(parseImportedKeys).then(use, refuse);
    return () => {};
  }

  const { readFile, stat } = await import("node:fs/promises");
  let seen: string | undefined;
  const load = async (): Promise<void> => {
    const { ino, size, ctimeMs } = await stat(source);
    const version = `${ino} ${size} ${ctimeMs}`;
    if (seen === version) return;
    if (size > MOST_BYTES) throw new Error(`${source} is over ${MOST_BYTES / 2 ** 20} MB`);
    const bytes = await readFile(source);
    // Only now, so that a read that has failed is tried again.
    seen = version;
    use(parseImportedKeys(tryJson(new TextDecoder().decode(bytes))));
  };
  const warn = throttled(logger, "The imported keys stay as they were");
  // A file that is half written or mistyped must not lock every customer out. One that is removed is meant to.
  const keepGoing = (error: NodeJS.ErrnoException): void => {
    if (error.code !== "ENOENT") warn(error);
    else if (seen !== undefined) {
      seen = undefined;
      use({ version: IMPORTED_KEYS_VERSION, keys: {} });
      logger.warn(`No imported key works until ${source} is back`);
    }
  };

  await load().catch(refuse);
  let stopped = false;
  const timer = setTimeout(async () => {
    await load().catch(keepGoing);
    if (!stopped) timer.refresh();
  }, LOOK_EVERY_MS);
  timer.unref();
  return () => {
    stopped = true;
    clearTimeout(timer);
  };
}
