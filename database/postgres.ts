import { setTimeout as sleep } from "node:timers/promises";
import { Kysely, PostgresDialect, type PostgresPoolClient } from "kysely";
import pg from "pg";
import { postgresUrl } from "../chain/postgres-url.ts";
import { asError } from "../core/errors.ts";
import { COMMIT_CHANNEL, type Connection, type Database } from "./connection.ts";
import { storeError } from "./errors.ts";
import { ANSWER_MS, silenceWatch, type Watch } from "./silence.ts";

const POOL_SIZE = 10;
/** One for a commit, and one to renew the lease meanwhile. */
const WRITER_POOL_SIZE = 2;
const CONNECT_TIMEOUT_MS = 10_000;
/** For a query that the server is working on. The writer and migrations have no such limit. */
const QUERY_TIMEOUT_MS = 120_000;
const HEARTBEAT_MS = 2000;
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

async function clientConfig(url: string): Promise<pg.ClientConfig> {
  if (!/^postgres(ql)?:\/\//.test(url)) {
    throw storeError("INVALID_ARGUMENT", "DATABASE_URL is not a Postgres URL", {
      remedy: "Write it as postgres://user:password@host:5432/database.",
    });
  }
  return {
    connectionString: await postgresUrl(url, pg.Client, (message) => process.emitWarning(message)),
    fallback_application_name: "rodit",
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    keepAlive: true,
    keepAliveInitialDelayMillis: 5000,
  };
}

/** A pooled client whose passing faults, silence among them, all come out as STORE_UNAVAILABLE. */
async function translating(client: pg.PoolClient, watch: Watch): Promise<PostgresPoolClient> {
  let broken = false;
  let pid: number | null = null;
  // A checked-out client without a listener would end the process when its server goes away.
  client.on("error", () => {
    broken = true;
  });
  const query = async (text: string, values: unknown[]): Promise<pg.QueryResult> => {
    const answered = new AbortController();
    try {
      return await Promise.race([client.query(text, values), watch(pid, answered.signal)]);
    } catch (thrown) {
      const error = translate(thrown);
      broken ||= error !== thrown;
      // So that the rollback which follows does not wait as well.
      if (error !== thrown && !(thrown instanceof pg.DatabaseError)) client.connection.stream.destroy();
      throw error;
    } finally {
      answered.abort();
    }
  };
  // Compiling a query takes longer than any of ours runs.
  const { rows } = await query("select pg_backend_pid() as pid, set_config('jit', 'off', false)", []).catch((error) => {
    client.release(true);
    throw error;
  });
  pid = rows[0].pid;
  return { query, release: (discard?: boolean) => client.release(broken || discard) } as unknown as PostgresPoolClient;
}

async function heartbeat(client: pg.Client): Promise<never> {
  for (;;) {
    await sleep(HEARTBEAT_MS, undefined, { ref: false });
    await client.query("select");
  }
}

async function listenUntil(
  config: pg.ClientConfig,
  signal: AbortSignal,
  listener: () => void,
  onError: (error: Error) => void,
): Promise<void> {
  let reported = false;
  while (!signal.aborted) {
    const client = new pg.Client({ ...config, query_timeout: ANSWER_MS });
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
      // A connection that has gone silent would otherwise pass for one without news.
      await Promise.race([ended.then((error) => Promise.reject(error)), heartbeat(client)]);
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

function pooled(config: pg.PoolConfig, watch: Watch, onError: (error: Error) => void): Database {
  const pool = new pg.Pool(config).on("error", (error) => onError(translate(error)));
  const clients = new Map<pg.PoolClient, PostgresPoolClient>();
  const connect = async (): Promise<PostgresPoolClient> => {
    const client = await pool.connect().catch((error: unknown) => Promise.reject(translate(error)));
    const ready = clients.get(client) ?? (await translating(client, watch));
    if (!clients.has(client)) client.once("end", () => clients.delete(client));
    clients.set(client, ready);
    return ready;
  };
  const end = async (): Promise<void> => {
    await pool.end();
    // A silent server never answers the goodbye.
    for (const client of clients.keys()) client.connection.stream.destroy();
  };
  return new Kysely<unknown>({ dialect: new PostgresDialect({ pool: { connect, end } }) });
}

export async function connectPostgres(url: string, onError: (error: Error) => void): Promise<Connection> {
  const config = await clientConfig(url);
  const watch = silenceWatch(config);
  const db = pooled({ ...config, max: POOL_SIZE, query_timeout: QUERY_TIMEOUT_MS }, watch, onError);
  const writerDb = pooled({ ...config, max: WRITER_POOL_SIZE }, watch, onError);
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
