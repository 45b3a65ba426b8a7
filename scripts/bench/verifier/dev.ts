// A `rodit dev` of the benchmark's own, in a temporary folder.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { scratchDatabase } from "../scale/database.ts";

const BIN = join(import.meta.dirname, "../../../bin/rodit.js");

export interface Dev {
  dir: string;
  rpcUrl: string;
  credentials: { server: string };
  rodit(...args: string[]): Promise<unknown>;
  close(): Promise<void>;
}

/** The index is on a new database of that Postgres server, or else embedded. */
export async function startDev(postgresUrl: string | undefined): Promise<Dev> {
  const dir = mkdtempSync(join(tmpdir(), "rodit-bench-"));
  const database = postgresUrl ? await scratchDatabase(postgresUrl) : null;
  const env = { PATH: process.env.PATH, HOME: dir, ...(database && { DATABASE_URL: database.url }) };
  const command = (args: string[]): string[] => [BIN, ...args, "--dir", dir, "--json"];
  const child = spawn(process.execPath, command(["dev", "--port", "0"]), { env, stdio: ["ignore", "pipe", "inherit"] });
  const ended = once(child, "close");
  const close = async (): Promise<void> => {
    child.kill("SIGINT");
    await ended;
    await database?.drop();
    rmSync(dir, { recursive: true });
  };
  const rodit: Dev["rodit"] = (...args) => promisify(execFile)(process.execPath, command(args), { env });
  for await (const line of createInterface(child.stdout)) {
    if (line.startsWith('{"rpcUrl"')) return { ...JSON.parse(line), dir, rodit, close };
  }
  await close();
  throw new Error("rodit dev did not start");
}
