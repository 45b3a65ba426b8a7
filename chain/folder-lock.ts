// Keeps a folder to one process. Locks are numbered files, and the highest counts:
// of several processes that find its holder dead, only one can create the next number.
import { randomUUID } from "node:crypto";
import { linkSync, readdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { isObject, tryJson } from "../core/shape.ts";
import { hasCode } from "./errors.ts";

const TOUCH_MS = 5000;
/** A holder on another host or in another container cannot be asked, so it is dead once it stops touching its file. */
const FOREIGN_STALE_MS = 60_000;

interface Holder {
  version: 1;
  pid: number;
  host: string;
  /** Tells the holder from a later process with the same id, where the system says when one started. */
  started: string | null;
}

function startOfProcess(pid: number): string | null {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "utf8");
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return fields[0] === "Z" ? "ended" : (fields[19] ?? null);
  } catch {
    return null;
  }
}

function isRunning(pid: number, started: unknown): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (!hasCode(error, "EPERM")) return false;
  }
  const now = startOfProcess(pid);
  return now === null || now === started;
}

/** Names the living holder of a lock file. */
function holderOf(path: string): string | null {
  try {
    const holder = tryJson(readFileSync(path, "utf8"));
    if (!isObject(holder) || typeof holder.pid !== "number") return null;
    const alive =
      holder.host === hostname()
        ? isRunning(holder.pid, holder.started)
        : Date.now() - statSync(path).mtimeMs < FOREIGN_STALE_MS;
    return alive ? `process ${holder.pid} on ${String(holder.host)}` : null;
  } catch (error) {
    if (hasCode(error, "ENOENT")) return null;
    throw error;
  }
}

function lockNumbers(folder: string): number[] {
  return readdirSync(folder).flatMap((name) => (/^lock\.\d+$/.test(name) ? [Number(name.slice(5))] : []));
}

/** Creates `path` with its whole content at once, or gives false if it exists. */
function createWhole(path: string, content: string): boolean {
  const draft = `${path}.${randomUUID()}`;
  try {
    writeFileSync(draft, content);
    linkSync(draft, path);
    return true;
  } catch (error) {
    if (hasCode(error, "EEXIST")) return false;
    throw error;
  } finally {
    rmSync(draft, { force: true });
  }
}

/** Returns how to unlock. While another holds the lock, throws what `inUse` makes of its name. */
export function lockFolder(folder: string, inUse: (holder: string) => Error): () => void {
  const me: Holder = { version: 1, pid: process.pid, host: hostname(), started: startOfProcess(process.pid) };
  const pathOf = (number: number): string => join(folder, `lock.${number}`);
  for (;;) {
    const last = Math.max(0, ...lockNumbers(folder));
    const holder = holderOf(pathOf(last));
    if (holder) throw inUse(holder);
    const mine = pathOf(last + 1);
    if (!createWhole(mine, JSON.stringify(me))) continue;
    const numbers = lockNumbers(folder);
    if (Math.max(...numbers) > last + 1) continue;
    for (const number of numbers) if (number <= last) rmSync(pathOf(number), { force: true });

    const whileFolderExists = (action: () => void): void => {
      try {
        action();
      } catch (error) {
        if (!hasCode(error, "ENOENT")) throw error;
      }
    };
    const timer = setInterval(() => whileFolderExists(() => utimesSync(mine, new Date(), new Date())), TOUCH_MS);
    timer.unref();
    return () => {
      clearInterval(timer);
      // Emptied and not removed, so that its number is never given out twice.
      whileFolderExists(() => writeFileSync(mine, ""));
    };
  }
}
