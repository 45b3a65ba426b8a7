// What differs between a checkout and an installed package.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { object, string } from "../core/shape.ts";

const RUNS_FROM_SOURCE = import.meta.url.endsWith(".ts");

export function packageRoot(): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, "package.json")) && folder !== dirname(folder)) folder = dirname(folder);
  return folder;
}

export function packageVersion(): string {
  const manifest: unknown = JSON.parse(readFileSync(join(packageRoot(), "package.json"), "utf8"));
  return object({ version: string })(manifest, "package.json").version;
}

/** Loaded by URL, which keeps the compilers out of the package's own build. */
async function importScript<Exports>(path: string): Promise<Exports> {
  const { importSource } = await import(pathToFileURL(join(packageRoot(), "scripts", "import-source.js")).href);
  return importSource(path);
}

/** The contract's wasm. A checkout builds it if its source has changed; an installed package ships it. */
export async function contractCode(progress: (message: string) => void): Promise<Uint8Array> {
  if (!RUNS_FROM_SOURCE) return readFileSync(join(packageRoot(), "build", "rodit.wasm"));
  const builder: { buildContract(options: { progress: typeof progress }): Promise<string> } =
    await importScript("scripts/contract/build.ts");
  return readFileSync(await builder.buildContract({ progress }));
}

/** The folder of the built console, which is made or shipped in the same way. */
export async function consoleFolder(signal: AbortSignal): Promise<string> {
  if (!RUNS_FROM_SOURCE) return join(packageRoot(), "build", "console");
  const builder: { buildConsole(options: { signal: AbortSignal }): Promise<string> } =
    await importScript("scripts/console/build.ts");
  return builder.buildConsole({ signal });
}
