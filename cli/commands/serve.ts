import type { Command } from "commander";
import type { Logger } from "pino";
import { type Context, contextOf, examples, portNumber, setting } from "../command.ts";
import { findOwnContract, requireRpcUrl } from "../contract.ts";
import { openDatabase } from "../database.ts";
import { describeFailure } from "../io/failure.ts";
import { type IndexingFlags, indexingOptions, sourceOf, startOf } from "../service/indexing.ts";
import { type Lifetime, withLifetime } from "../service/lifetime.ts";
import { DEFAULT_PORT, LOOPBACK } from "../service/listen.ts";
import { jsonLog } from "../service/log.ts";
import { serveFolder } from "../service/service.ts";

interface Flags extends IndexingFlags {
  port?: number;
  host: string;
}

export function define(command: Command): void {
  indexingOptions(command, "views")
    .description("Run the indexer and the API, on the Postgres of DATABASE_URL or else on the embedded database.")
    .option("--port <n>", `0 picks a free one (default: PORT, or ${DEFAULT_PORT})`, portNumber)
    .option("--host <address>", "where to listen; 0.0.0.0 is everywhere", LOOPBACK);
  examples(
    command,
    "rodit serve",
    "DATABASE_URL=postgres://... rodit serve --host 0.0.0.0 --source https://testnet.neardata.xyz",
  ).action(async (flags: Flags) => {
    const log = jsonLog();
    await withLifetime((lifetime) => serve(contextOf(command), flags, lifetime, log)).catch((error: unknown) => {
      const { message, ...rest } = describeFailure(error);
      log.fatal(rest, message);
      throw error;
    });
    log.info("Stopped");
  });
}

async function serve(context: Context, flags: Flags, lifetime: Lifetime, log: Logger): Promise<void> {
  const { folder } = context;
  const deployment = folder.deployment();
  const contractId = findOwnContract(folder, flags);
  const rpcUrl = requireRpcUrl(folder, flags);
  const port = flags.port ?? portNumber(setting("PORT") ?? `${DEFAULT_PORT}`);
  const start = startOf(flags, deployment);
  const source = await sourceOf(flags);

  const store = await openDatabase(
    folder,
    (message) => log.info(message),
    (err) => log.warn({ err }, "Database fault"),
  );
  lifetime.defer(() => store.close());
  const { apiUrl, controlUrl, indexer } = await serveFolder(lifetime, {
    folder,
    store,
    log,
    contractId,
    rpcUrl,
    source,
    start,
    network: deployment?.network,
    host: flags.host,
    port: { port, fixed: true },
  });

  // Instances on one Postgres may share a folder, or have none that they can write. The first that can speaks for all.
  try {
    if (deployment || store.kind === "pglite") {
      lifetime.defer(folder.claim());
      folder.announce({ rpc_url: null, api_url: apiUrl, control_url: controlUrl });
    }
  } catch (error) {
    log.info(`Other commands will not find this instance by its folder: ${describeFailure(error).message}`);
  }
  log.info({ apiUrl, contractId, database: store.kind, source: source?.name ?? "RPC alone" }, "Serving");
  context.print({ apiUrl, contractId }, []);
  await lifetime.race(indexer.done);
}
