// build/console: the bundler's files, and a manifest that says what they were built from.
import { existsSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { MANIFEST, MANIFEST_VERSION, parseManifest } from "../../api/console/files.ts";
import { CONSOLE_PATHS } from "../../core/wire/console-api.ts";
import { digest, ROOT, readIfPresent, writeAtomically } from "../contract/files.ts";

export const OUTPUT = join(ROOT, "build/console");

function hashOf(inputs: string[]): string {
  return digest(...inputs.flatMap((path) => [path, readIfPresent(join(ROOT, path)) ?? ""]));
}

/** A new source file counts once another imports it, and that changes the other. */
export function isCurrent(): boolean {
  try {
    const { files, inputs, hash } = parseManifest(JSON.parse(String(readIfPresent(join(OUTPUT, MANIFEST)))), MANIFEST);
    return hash === hashOf(inputs) && files.every((name) => existsSync(join(OUTPUT, name)));
  } catch {
    return false;
  }
}

/** The manifest goes last, so that several processes can build and read at once. */
export function writeOutput(files: Map<string, string | Uint8Array>, inputs: string[]): void {
  for (const [name, content] of files) writeAtomically(join(OUTPUT, name), content);
  const manifest = { version: MANIFEST_VERSION, files: [...files.keys()], inputs, hash: hashOf(inputs) };
  writeAtomically(join(OUTPUT, MANIFEST), JSON.stringify(manifest));
  for (const name of readdirSync(join(OUTPUT, CONSOLE_PATHS.files))) {
    const path = CONSOLE_PATHS.files + name;
    if (!files.has(path) && !name.endsWith(".tmp")) rmSync(join(OUTPUT, path), { force: true });
  }
}
