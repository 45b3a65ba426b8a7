import { randomBytes } from "node:crypto";
import pg from "pg";

/** Makes an empty database on that server. */
export async function scratchDatabase(serverUrl: string): Promise<{ url: string; drop(): Promise<void> }> {
  const url = new URL(serverUrl);
  const name = `rodit_bench_${randomBytes(6).toString("hex")}`;
  url.pathname = `/${name}`;
  const run = async (statement: string): Promise<void> => {
    const admin = new pg.Client(serverUrl);
    await admin.connect();
    await admin.query(statement).finally(() => admin.end());
  };
  await run(`create database ${name}`);
  return { url: url.href, drop: () => run(`drop database ${name} with (force)`) };
}
