// `sslmode` as psql reads it. Left alone, the pg package takes every mode but `disable` for `verify-full`.
import { quote, RoditError } from "../core/errors.ts";

/** pg's `Client`, which is handed in since the package is optional for a verifier. */
type ClientClass = new (config: {
  connectionString: string;
  connectionTimeoutMillis: number;
}) => { connect(): Promise<unknown>; end(): Promise<void>; on(event: "error", listener: () => void): unknown };

/** The last is pg's own word for `require`. */
const MODES = ["disable", "allow", "prefer", "require", "verify-ca", "verify-full", "no-verify"];
const TRIAL_MS = 5000;

/** The message with which a connection fails; empty if it opens. */
async function faultOf(Client: ClientClass, connectionString: string): Promise<string> {
  const client = new Client({ connectionString, connectionTimeoutMillis: TRIAL_MS });
  client.on("error", () => {});
  const fault = await client.connect().then(
    () => "",
    (error: Error) => `${"code" in error ? error.code : ""} ${error.message}`,
  );
  void client.end().catch(() => {});
  return fault;
}

/**
 * The URL with which pg connects as psql would. `allow` and `prefer` are decided once, by a trial connection. Without
 * any `sslmode` there is no TLS.
 */
export async function postgresUrl(url: string, Client: ClientClass, warn: (message: string) => void): Promise<string> {
  // Not by `new URL`, which refuses the URL of a socket: postgres://user@/database?host=/run/postgresql.
  const [base, ...rest] = url.split("?");
  const query = new URLSearchParams(rest.join("?"));
  const trustsSystem = query.get("sslrootcert") === "system";
  const mode = query.get("sslmode") ?? (trustsSystem ? "verify-full" : query.has("ssl") ? "" : process.env.PGSSLMODE);
  if (!mode) return url;
  if (!MODES.includes(mode)) {
    const remedy = `Use one of ${MODES.slice(0, -1).join(", ")}.`;
    throw new RoditError("INVALID_SETTING", `Postgres has no sslmode ${quote(mode)}`, { remedy });
  }
  if (trustsSystem) query.delete("sslrootcert");
  const hasRoot = query.has("sslrootcert");
  const withMode = (sslmode: string): string => {
    query.set("sslmode", sslmode);
    query.set("uselibpqcompat", "true");
    return `${base}?${query}`;
  };

  if (mode === "disable" || mode === "verify-full") return withMode(mode);
  // Anyone can get a certificate from a public authority, so there the name is checked too.
  if (trustsSystem || (mode === "verify-ca" && !hasRoot)) return withMode("verify-full");
  if (mode === "verify-ca") return withMode(mode);
  const [plain, encrypted] = [withMode("disable"), withMode("require")];
  // 28000 is a refusal by pg_hba.conf, which may take only one kind of connection.
  if (mode === "allow" && !(await faultOf(Client, plain)).startsWith("28000")) return plain;
  if (mode === "prefer" && /^28000|does not support SSL/.test(await faultOf(Client, encrypted))) return plain;
  if (!hasRoot)
    warn(`With sslmode=${mode}, Postgres's certificate is not checked. Use sslmode=verify-full to check it.`);
  return encrypted;
}
