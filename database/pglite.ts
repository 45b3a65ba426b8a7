import { existsSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { PGlite } from "@electric-sql/pglite";
import { pg_trgm } from "@electric-sql/pglite/contrib/pg_trgm";
import { Kysely, PostgresDialect, type PostgresPool, type PostgresPoolClient, sql } from "kysely";
import { lockFolder } from "../chain/folder-lock.ts";
import type { Connection } from "./connection.ts";
import { storeError } from "./errors.ts";

/** PGlite has no background processes, so we vacuum and checkpoint after this many written rows. */
const ROWS_BETWEEN_UPKEEP = 10_000;

/** PGlite is one session. Lending it to one caller at a time keeps transactions apart. */
function poolOfOne(pglite: PGlite): PostgresPool {
  let free = Promise.resolve();
  let giveBack = (): void => {};
  const query = async (text: string, values: unknown[]): Promise<unknown> => {
    const { rows, command, rowCount, affectedRows } = await pglite.query(text, values);
    return { rows, command, rowCount: rowCount ?? affectedRows ?? 0 };
  };
  const client = { query, release: () => giveBack() } as PostgresPoolClient;
  const connect = async (): Promise<PostgresPoolClient> => {
    const before = free;
    let done = (): void => {};
    free = new Promise((resolve) => {
      done = resolve;
    });
    await before;
    // Its queries never wait for I/O, so a loop of them would otherwise starve timers and sockets.
    await nextTurn();
    giveBack = done;
    return client;
  };
  return { connect, end: () => connect().then(() => pglite.close().finally(giveBack)) };
}

async function openFolder(folder: string, onProgress: (message: string) => void): Promise<PGlite> {
  const dataDir = join(folder, "data");
  // While this mark exists the data is half made, and holds nothing yet.
  const creating = join(folder, "creating");
  if (existsSync(creating) || !existsSync(dataDir)) {
    onProgress("Creating the embedded database (only this once; about 10 s)");
    writeFileSync(creating, "");
    rmSync(dataDir, { recursive: true, force: true });
  }
  const pglite = await PGlite.create({ dataDir, extensions: { pg_trgm } }).catch((error: unknown) => {
    // It may be what has filled the disk.
    if (existsSync(creating)) rmSync(dataDir, { recursive: true, force: true });
    throw error;
  });
  rmSync(creating, { force: true });
  return pglite;
}

export async function connectPglite(
  dir: string | undefined,
  onProgress: (message: string) => void,
): Promise<Connection> {
  const folder = dir === undefined ? undefined : resolve(dir);
  if (folder) mkdirSync(folder, { recursive: true });
  const inUse = (holder: string): Error =>
    storeError("STORE_LOCKED", `The index in ${folder} is in use by ${holder}`, {
      remedy: "Stop that process or query its API. To share an index among processes, set DATABASE_URL.",
    });
  // PGlite itself lets two processes open one folder, which ruins it.
  const unlock = folder ? lockFolder(folder, inUse) : (): void => {};
  const opening = folder ? openFolder(folder, onProgress) : PGlite.create({ extensions: { pg_trgm } });
  const pglite = await opening.catch((error: unknown) => {
    unlock();
    throw error;
  });
  const db = new Kysely<unknown>({ dialect: new PostgresDialect({ pool: poolOfOne(pglite) }) });
  let written = 0;
  return {
    kind: "pglite",
    db,
    writerDb: db,
    // No other process can commit.
    listen: () => {},
    async maintain(rows): Promise<void> {
      written += rows;
      if (written < ROWS_BETWEEN_UPKEEP) return;
      written = 0;
      await sql`vacuum analyze`.execute(db);
      await sql`checkpoint`.execute(db);
    },
    close: () => db.destroy().finally(unlock),
  };
}
