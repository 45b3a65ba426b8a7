// The indexer and the API in one process: the part that `rodit serve` and `rodit dev` share.
import type { AddressInfo } from "node:net";
import type { Logger } from "pino";
import { Registry } from "prom-client";
import { createApi } from "../../api/index.ts";
import {
  type Indexer,
  type IndexerOptions,
  type ReconcileReport,
  reconcile,
  registerIndexerMetrics,
  startIndexer,
} from "../../indexer/index.ts";
import type { Store } from "../../indexer/store/index.ts";
import { listOf } from "../../sdk/host/settings.ts";
import { readSettings } from "../../sdk/verifier/settings.ts";
import { setting } from "../command.ts";
import type { Folder } from "../folder/folder.ts";
import { startControl } from "./control.ts";
import { mountFeatures } from "./features.ts";
import type { Lifetime } from "./lifetime.ts";
import { localUrl, onPort, type PortChoice } from "./listen.ts";
import { referenceSettings, requestsPerMinute } from "./settings.ts";

export interface ServiceOptions extends Pick<IndexerOptions, "source" | "start" | "onProgress"> {
  command: "serve" | "dev";
  folder: Folder;
  store: Store;
  log: Logger;
  contractId: string;
  /** Unknown without a deployment's folder: the index then takes the contract's word. */
  network: string | undefined;
  rpcUrl: string;
  host: string;
  port: PortChoice;
}

export interface Service {
  /** Where this machine reaches the API. */
  apiUrl: string;
  controlUrl: string;
  indexer: Indexer;
}

export async function startService(lifetime: Lifetime, options: ServiceOptions): Promise<Service> {
  const { store, log, contractId, network, rpcUrl, source, start, onProgress, host } = options;
  const registry = new Registry();
  const app = createApi({
    store,
    registry,
    logger: log,
    maxLagSeconds: readSettings({}).maxStaleness,
    trustedProxies: proxiesForFastify(),
    limits: { requestsPerMinute: requestsPerMinute() },
    references: referenceSettings(),
  });
  await mountFeatures({ ...options, app, registry, lifetime });
  lifetime.defer(() => app.close());
  await onPort(options.port, (port) => app.listen({ host, port }));

  const indexer = startIndexer({ store, log, contractId, network, rpcUrl, source, start, onProgress });
  lifetime.defer(() => indexer.stop());
  registerIndexerMetrics(indexer, registry);

  const reconcileNow = (repair: boolean): Promise<ReconcileReport> =>
    repair ? indexer.reconcile() : reconcile({ store, contractId, rpcUrl, signal: lifetime.signal });
  const controlUrl = await startControl(lifetime, reconcileNow);
  return { apiUrl: localUrl(app.server.address() as AddressInfo), controlUrl, indexer };
}

/** Fastify knows the private ranges by another name. */
function proxiesForFastify(): string[] {
  return listOf(setting("RODIT_TRUSTED_PROXIES")).map((proxy) => (proxy === "private" ? "uniquelocal" : proxy));
}
