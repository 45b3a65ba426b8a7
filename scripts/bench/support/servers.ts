// How a benchmark starts a Postgres or Redis of its own, on loopback.
import { execFile } from "node:child_process";
import { chownSync, mkdirSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { findPostgres, postgresUser } from "../../../tests/support/programs.ts";
import type { PartSpec } from "./part.ts";

const run = promisify(execFile);

export async function postgres(dir: string, port: number): Promise<Omit<PartSpec, "logFile">> {
  const bin = findPostgres();
  if (!bin) throw new Error("This benchmark needs Postgres's initdb and postgres, and redis-server");
  const user = postgresUser();
  mkdirSync(dir);
  if (user) chownSync(dir, user.uid, user.gid);
  const options = { cwd: dir, ...user };
  await run(join(bin, "initdb"), ["-D", dir, "--no-sync", "-U", "postgres", "-A", "trust", "-E", "UTF8"], options);
  return {
    name: "Postgres",
    command: [join(bin, "postgres"), "-D", dir, "-p", `${port}`, "-h", "127.0.0.1", "-k", ""],
    options,
    ready: () => run(join(bin, "pg_isready"), ["-h", "127.0.0.1", "-p", `${port}`, "-U", "postgres"]).then(() => true),
  };
}

export function redis(dir: string, port: number, appendfsync: "no" | "everysec"): Omit<PartSpec, "logFile"> {
  const flags = ["--port", `${port}`, "--bind", "127.0.0.1", "--dir", dir, "--appendonly", "yes"];
  return {
    name: "Redis",
    command: ["redis-server", ...flags, "--appendfsync", appendfsync],
    ready: async () => (await run("redis-cli", ["-p", `${port}`, "ping"])).stdout.startsWith("PONG"),
  };
}
