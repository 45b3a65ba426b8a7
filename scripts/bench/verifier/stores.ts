// A Redis or Postgres for one server of the guard benchmark, so that its CPU time is that server's alone.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { freePorts } from "../../../tests/support/programs.ts";
import { Part } from "../support/part.ts";
import { postgres, redis } from "../support/servers.ts";

export interface RunningStore {
  url: string;
  cpuSeconds(): number;
  stop(): Promise<void>;
}

const TICKS_PER_SECOND = Number(execFileSync("getconf", ["CLK_TCK"], { encoding: "utf8" }));

/** Of a process and all its descendants, those that have ended included. */
function ticksOf(pid: number): number {
  try {
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, "utf8").split(" ").filter(Boolean);
    // After the name come the state and ten other fields, then user and system time: its own, and its ended children's.
    const times = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1]?.split(" ").slice(11, 15) ?? [];
    return [...times.map(Number), ...children.map(Number).map(ticksOf)].reduce((sum, ticks) => sum + ticks);
  } catch (error) {
    // It has just ended.
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return 0;
    throw error;
  }
}

/** Postgres has its defaults, so it syncs each commit. Redis appends to its file, and syncs that each second. */
export async function startStore(kind: "Redis" | "Postgres", root: string): Promise<RunningStore> {
  const [port = 0] = await freePorts(1);
  const dir = kind === "Redis" ? mkdtempSync(join(root, "redis-")) : join(root, `postgres-${port}`);
  const spec = kind === "Redis" ? redis(dir, port, "everysec") : await postgres(dir, port);
  const part = new Part({ ...spec, command: ["taskset", "-c", "0", ...spec.command], logFile: `${dir}.log` });
  await part.start();
  return {
    url: kind === "Redis" ? `redis://127.0.0.1:${port}` : `postgres://postgres@127.0.0.1:${port}/postgres`,
    cpuSeconds: () => ticksOf(part.pid as number) / TICKS_PER_SECOND,
    stop: () => part.kill("SIGINT"),
  };
}
