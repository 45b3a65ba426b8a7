import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { hasCode } from "../../chain/errors.ts";
import { lockFolder } from "../../chain/folder-lock.ts";
import { pause } from "../../chain/pause.ts";
import { RoditError } from "../../core/errors.ts";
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

async function lockCache(progress: Progress): Promise<() => void> {
  for (let tries = 0; ; tries++) {
    try {
      return lockFolder(CACHE, (holder) => new RoditError("STORE_LOCKED", holder));
    } catch (error) {
      if (!hasCode(error, "STORE_LOCKED")) throw error;
      if (tries === 0) progress(`Waiting for ${error.message}, which is building the contract's engine`);
      await pause(500);
    }
  }
}

/** Builds whatever part of the engine is not in the cache. Of several processes, one builds and the others wait. */
export async function ensureEngine({ compiler, runtime }: Recipe, progress: Progress): Promise<void> {
  const ready = (): boolean => existsSync(compiler.wasm) && existsSync(runtime.wasm);
  if (ready()) return;

  mkdirSync(CACHE, { recursive: true });
  const release = await lockCache(progress);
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
    release();
  }
}
