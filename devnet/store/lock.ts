import { randomUUID } from "node:crypto";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/**
 * Claims a folder, and returns what releases it. Each claimant leaves its own file and only then looks for others',
 * so two that start together cannot both win, and clearing a dead one's file cannot clear a live one's.
 */
export function lockFolder(dir: string): () => void {
  const mine = `lock.${process.pid}.${startTime(process.pid)}.${randomUUID()}`;
  const release = (): void => rmSync(join(dir, mine), { force: true });
  writeFileSync(join(dir, mine), "");
  for (const name of readdirSync(dir)) {
    const [, pid, started] = /^lock\.([1-9]\d*)\.(\d*)\./.exec(name) ?? [];
    if (pid === undefined || name === mine) continue;
    if (isRunning(Number(pid)) && startTime(Number(pid)) === started) {
      release();
      throw new Error(`The devnet in ${dir} is in use by process ${pid}. Stop that one, or choose another folder.`);
    }
    rmSync(join(dir, name), { force: true });
  }
  return release;
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/** Tells a process from a later one with the same id, as in a restarted container. Empty where there is no /proc. */
function startTime(pid: number): string {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, "utf8");
    const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
    return fields[0] === "Z" ? "ended" : (fields[19] ?? "");
  } catch {
    return "";
  }
}
