import { setTimeout as sleep } from "node:timers/promises";
import { Kysely, PostgresDialect, type PostgresPoolClient } from "kysely";
import pg from "pg";
import { asError } from "../core/errors.ts";
import { COMMIT_CHANNEL, type Connection, type Database } from "./connection.ts";
import { storeError } from "./errors.ts";

const POOL_SIZE = 10;
/** One for a commit, and one to renew the lease meanwhile. */
const WRITER_POOL_SIZE = 2;
const CONNECT_TIMEOUT_MS = 10_000;
/** A server that vanishes without closing its connections would otherwise be waited for until TCP gives up. */
const QUERY_TIMEOUT_MS = 120_000;
const RELISTEN_MS = 500;

/** SQLSTATEs that a later try can get past: connection, rollback, resources, shutdown, a read-only standby. */
const PASSING = /^(08|40|53|57|25006|25P03)/;

function translate(thrown: unknown): Error {
  const error = asError(thrown);
  if (error instanceof pg.DatabaseError && !PASSING.test(error.code ?? "")) return error;
  if (error instanceof TypeError || error instanceof RangeError) return error;
  const reason = error.message || ("code" in error ? String(error.code) : error.name);
  return storeError("STORE_UNAVAILABLE", `Postgres is not available: ${reason}`, {
    remedy: "Check that the server named in DATABASE_URL is running and can be reached.",
    cause: error,
  });
}

function clientConfig(url: string): pg.ClientConfig {
  if (!/^postgres(ql)?:\/\//.test(url)) {
    throw storeError("INVALID_ARGUMENT", "DATABASE_URL is not a Postgres URL", {
      remedy: "Write it as postgres://user:password@host:5432/database.",
    });
  }
  return {
    connectionString: url,
    fallback_application_name: "rodit",
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    query_timeout: QUERY_TIMEOUT_MS,
    keepAlive: true,
    keepAliveInitialDelayMillis: 5000,
  };
}

/** A pooled client whose passing faults all come out as STORE_UNAVAILABLE. */
function translating(client: pg.PoolClient): PostgresPoolClient {
  let broken = false;
  // A checked-out client without a listener would end the process when its server goes away.
  client.on("error", () => {
    broken = true;
  });
  const query = (text: string, values: unknown[]): Promise<pg.QueryResult> =>
    client.query(text, values).catch((thrown: unknown) => {
      const error = translate(thrown);
      broken ||= error !== thrown;
      throw error;
    });
  return { query, release: (discard?: boolean) => client.release(broken || discard) } as unknown as PostgresPoolClient;
}

async function listenUntil(
  config: pg.ClientConfig,
  signal: AbortSignal,
  listener: () => void,
  onError: (error: Error) => void,
): Promise<void> {
  let reported = false;
  while (!signal.aborted) {
    const client = new pg.Client(config);
    const ended = new Promise<Error>((resolve) => {
      client.on("error", resolve).on("end", () => resolve(new Error("the connection ended")));
    });
    const stop = (): void => void client.connection.stream.destroy();
    signal.addEventListener("abort", stop);
    try {
      await client.connect();
      await client.on("notification", listener).query(`listen ${COMMIT_CHANNEL}`);
      reported = false;
      listener();
      throw await ended;
    } catch (error) {
      if (!signal.aborted && !reported) onError(translate(error));
      reported = true;
    } finally {
      signal.removeEventListener("abort", stop);
      stop();
    }
    await sleep(RELISTEN_MS, undefined, { signal }).catch(() => {});
  }
}

function pooled(config: pg.ClientConfig, max: number, onError: (error: Error) => void): Database {
  const pool = new pg.Pool({ ...config, max }).on("error", (error) => onError(translate(error)));
  const clients = new WeakMap<pg.PoolClient, PostgresPoolClient>();
  const connect = async (): Promise<PostgresPoolClient> => {
    const client = await pool.connect().catch((error: unknown) => Promise.reject(translate(error)));
    const known = clients.get(client);
    if (known) return known;
    const fresh = translating(client);
    clients.set(client, fresh);
    // Compiling a query takes longer than any of ours runs.
    await client.query("set jit = off").catch((error: unknown) => {
      client.release(true);
      throw translate(error);
    });
    return fresh;
  };
  return new Kysely<unknown>({ dialect: new PostgresDialect({ pool: { connect, end: () => pool.end() } }) });
}

export function connectPostgres(url: string, onError: (error: Error) => void): Connection {
  const config = clientConfig(url);
  const [db, writerDb] = [pooled(config, POOL_SIZE, onError), pooled(config, WRITER_POOL_SIZE, onError)];
  const closing = new AbortController();
  let listening: Promise<void> | undefined;
  return {
    kind: "postgres",
    db,
    writerDb,
    listen(listener): void {
      listening ??= listenUntil(config, closing.signal, listener, onError);
    },
    // Autovacuum does it.
    maintain: async () => {},
    async close(): Promise<void> {
      closing.abort();
      await Promise.all([listening, db.destroy(), writerDb.destroy()]);
    },
  };
}
