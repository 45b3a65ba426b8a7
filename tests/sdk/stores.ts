// Each kind of store, for the suites that hold all of them to one behaviour.
import { randomUUID } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createClient } from "@redis/client";
import ava from "ava";
import { type Budget, openVerifierStore, type Session } from "../../sdk/verifier/index.ts";
import { createDatabase, databaseUrl, needs, redisUrl } from "../support/services.ts";
import { NOON } from "./world.ts";

export const folder = mkdtempSync(join(tmpdir(), "rodit-stores-"));
export const database = databaseUrl ? await createDatabase() : null;
const prefix = `test-${randomUUID()}:`;

ava.after.always(async () => {
  rmSync(folder, { recursive: true });
  await database?.drop();
  if (!redisUrl) return;
  const redis = await createClient({ url: redisUrl }).connect();
  for await (const keys of redis.scanIterator({ MATCH: `${prefix}*` })) if (keys.length > 0) await redis.del(keys);
  redis.destroy();
});

export const STORES = [
  { kind: "memory", test: ava.serial, newUrl: () => "memory" },
  { kind: "file", test: ava.serial, newUrl: () => `file:${join(folder, randomUUID(), "store")}` },
  {
    kind: "redis",
    test: needs(redisUrl, "RODIT_TEST_REDIS_URL"),
    newUrl: () => `${redisUrl}?prefix=${prefix}`,
    shared: true,
  },
  {
    kind: "postgres",
    test: needs(database, "RODIT_TEST_DATABASE_URL"),
    newUrl: () => database?.url as string,
    shared: true,
  },
];

export const budget = (limit: number, windowSeconds: number, more: Partial<Budget> = {}): Budget => ({
  counter: randomUUID(),
  tokenId: "token",
  route: null,
  limit,
  windowSeconds,
  firstStart: NOON,
  ...more,
});
export const session = (tokenId: string, at = 0): Session => ({
  id: `sess_${randomUUID()}`,
  tokenId,
  ownerId: "alice.test.near",
  createdAt: NOON / 1000 + at,
  expiresAt: NOON / 1000 + 600,
  status: "active",
});

export async function open(t, url: string, options = {}) {
  const store = await openVerifierStore(url, { now: () => NOON, ...options });
  t.teardown(() => store.close());
  return store;
}
