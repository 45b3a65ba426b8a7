// What a suite needs from outside. Without it the suite skips aloud; in CI it fails instead.
import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import ava from "ava";
import pg from "pg";

export const databaseUrl = process.env.RODIT_TEST_DATABASE_URL;
export const redisUrl = process.env.RODIT_TEST_REDIS_URL;
export const nearData = process.env.RODIT_NEAR_DATA;

/** The full path of a program on PATH, or undefined. */
export function findProgram(name: string): string | undefined {
  return (process.env.PATH ?? "")
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path));
}

/** Gives `test.serial`, or its skipping twin when `present` is falsy: `const test = needs(redisUrl, "RODIT_TEST_REDIS_URL")`. */
export function needs(present: unknown, what: string) {
  if (present) return ava.serial;
  if (process.env.CI) throw new Error(`${what} is missing, and CI never skips`);
  console.error(`Skipping the tests that need ${what}`);
  return ava.serial.skip as typeof ava.serial;
}

/** Makes an empty database on the test server. */
export async function createDatabase(): Promise<{ url: string; drop(): Promise<void> }> {
  const name = `rodit_test_${randomBytes(6).toString("hex")}`;
  const run = async (statement: string) => {
    const client = new pg.Client(databaseUrl);
    await client.connect();
    await client.query(statement).finally(() => client.end());
  };
  await run(`create database ${name}`);
  const url = new URL(databaseUrl as string);
  url.pathname = `/${name}`;
  return { url: url.href, drop: () => run(`drop database if exists ${name} with (force)`) };
}
