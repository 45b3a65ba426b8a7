import type { Connection } from "./connection.ts";
import { storeError } from "./errors.ts";
import { migrate } from "./migrate.ts";

export interface DatabaseOptions {
  /** A Postgres server. It wins over `dir`. */
  databaseUrl?: string;
  /** The folder of the embedded database. With neither, it lives in memory. */
  dir?: string;
  /** Told of slow steps, such as creating the embedded database. */
  onProgress?: (message: string) => void;
  /** Told of passing faults in the background, such as a lost connection. */
  onError?: (error: Error) => void;
}

/** SQLSTATEs of a wrong user or password, a database that does not exist, and a missing privilege. */
const REFUSED = /^(28...|3D000|42501)$/;

/** For a fault at opening, which the URL or the user's rights may have caused. */
function explainRefusal(error: unknown): unknown {
  if (!(error instanceof Error && "code" in error && REFUSED.test(String(error.code)))) return error;
  return storeError("INVALID_ARGUMENT", `Postgres refuses: ${error.message}`, {
    remedy: "Check DATABASE_URL. The database must exist, and its user be allowed to create a schema in it.",
    cause: error,
  });
}

/** Opens Postgres, or else the embedded database, and brings its tables up to date. */
export async function openDatabase(options: DatabaseOptions): Promise<Connection> {
  const { databaseUrl, dir, onProgress = (): void => {}, onError = (): void => {} } = options;
  const connection = databaseUrl
    ? await (await import("./postgres.ts")).connectPostgres(databaseUrl, onError)
    : await (await import("./pglite.ts")).connectPglite(dir, onProgress);
  await migrate(connection.writerDb).catch(async (error: unknown) => {
    await connection.close();
    throw explainRefusal(error);
  });
  return connection;
}
