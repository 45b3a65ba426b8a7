import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { lock } from "proper-lockfile";
import { CACHE, HERE, ROOT } from "./files.ts";
import type { Recipe } from "./recipe.ts";

export type Progress = (message: string) => void;

const HEARTBEAT_MS = 10_000;

async function runClang(sources: string[]): Promise<void> {
  const child = spawn(process.execPath, ["--import", "tsx", join(HERE, "clang.ts"), ...sources], {
    cwd: ROOT,
    stdio: ["ignore", 2, 2],
  });
  const [code, signal] = await once(child, "exit");
  if (code !== 0) throw new Error(`Building the contract's engine failed (${signal ?? `exit code ${code}`})`);
}

async function step(message: string, progress: Progress, work: () => Promise<unknown>): Promise<void> {
  const start = Date.now();
  progress(message);
  const heartbeat = setInterval(() => progress(`  ${Math.round((Date.now() - start) / 1000)} s`), HEARTBEAT_MS);
  try {
    await work();
  } finally {
    clearInterval(heartbeat);
  }
}

/** Builds whatever part of the engine is not in the cache. Of several processes, one builds and the others wait. */
export async function ensureEngine({ compiler, runtime }: Recipe, progress: Progress): Promise<void> {
  const ready = (): boolean => existsSync(compiler.wasm) && existsSync(runtime.wasm);
  if (ready()) return;

  mkdirSync(CACHE, { recursive: true });
  const take = (retries: number): Promise<() => Promise<void>> =>
    lock(CACHE, { lockfilePath: join(CACHE, "lock"), stale: 20_000, retries: { retries, factor: 1, minTimeout: 500 } });
  const release = await take(0).catch(() => {
    progress("Waiting for another process that is building the contract's engine");
    return take(3600);
  });
  try {
    if (ready()) return;
    const missing = [...new Set([...compiler.units, ...runtime.units])].filter(({ object }) => !existsSync(object));
    // The first unit, the interpreter, takes longer than all the others together.
    const [first, ...others] = missing.map(({ source }) => source);
    const batches = missing[0] === runtime.units[0] ? [[first], others] : [[first, ...others]];
    await step("Compiling the contract's JavaScript engine (once; a minute or two)", progress, () =>
      Promise.all(batches.filter((batch): batch is string[] => batch[0] !== undefined).map(runClang)),
    );
    await step("Linking and optimising the engine", progress, () => runClang([]));
  } finally {
    await release();
  }
}
