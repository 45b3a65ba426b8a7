import { createHash, randomUUID } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const HERE = dirname(fileURLToPath(import.meta.url));
export const ROOT = join(HERE, "../..");
/** Every file in it is named by a hash of its inputs, so checkouts may share one and deleting it is always safe. */
export const CACHE = process.env.RODIT_BUILD_CACHE ?? join(ROOT, "build/cache");

const require = createRequire(import.meta.url);

/** Found by path and not by `resolve`, since some of these packages do not export their package.json. */
export function packageFolder(name: string): string {
  for (const base of require.resolve.paths(name) ?? []) {
    if (readIfPresent(join(base, name, "package.json"))) return join(base, name);
  }
  throw new Error(`The package ${name} is not installed. Run "npm ci" first.`);
}

export function packageVersion(name: string): string {
  return `${name}@${JSON.parse(readFileSync(join(packageFolder(name), "package.json"), "utf8")).version}`;
}

export function digest(...parts: (string | Uint8Array)[]): string {
  const hash = createHash("sha256");
  for (const part of parts) hash.update(`${part.length}:`).update(part);
  return hash.digest("hex").slice(0, 24);
}

export function readIfPresent(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
    throw error;
  }
}

/** A folder's matching files by name, in an order that does not depend on the file system. */
export function readFolder(folder: string, pattern: RegExp): Record<string, Buffer> {
  const names = readdirSync(folder).filter((name) => pattern.test(name));
  return Object.fromEntries(names.sort().map((name) => [name, readFileSync(join(folder, name))]));
}

/** A reader sees the old file or the new one, never a part. */
export function writeAtomically(path: string, content: string | Uint8Array): void {
  mkdirSync(dirname(path), { recursive: true });
  const draft = `${path}.${randomUUID()}.tmp`;
  writeFileSync(draft, content);
  renameSync(draft, path);
}
