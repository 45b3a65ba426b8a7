// Builds web/ into build/console, unless that was built from the same inputs.
import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";
import { ROOT } from "../contract/files.ts";
import { isCurrent, OUTPUT } from "./output.ts";

/** Gives the folder. The bundler runs in a process of its own, so that a server does not keep its memory. */
export async function buildConsole({ signal }: { signal?: AbortSignal } = {}): Promise<string> {
  if (!isCurrent()) {
    const bundle = join(import.meta.dirname, "bundle.ts");
    const env = { ...process.env, NODE_ENV: "production" };
    await promisify(execFile)(process.execPath, ["--import=tsx", bundle], { cwd: ROOT, env, signal });
  }
  return OUTPUT;
}

if (process.argv[1] === import.meta.filename) console.log(await buildConsole());
