// The orders of `rodit serve`: their routes, and with a sponsor their worker, which starts with the service's verifier.
import type { FastifyInstance } from "fastify";
import type { Registry } from "prom-client";
import { ContractClient } from "../../chain/client.ts";
import { NearRpc } from "../../chain/rpc.ts";
import type { OrdersContext } from "../../shop/orders/context.ts";
import { refuse } from "../../shop/orders/errors.ts";
import { measureOrders } from "../../shop/orders/metrics.ts";
import type { Processor } from "../../shop/orders/processor.ts";
import { wakeOrders } from "../../shop/orders/queries.ts";
import { serveOrders } from "../../shop/orders/routes.ts";
import { checkSponsorOwnsNone, Sponsor } from "../../shop/orders/sponsor.ts";
import { stripeProcessor } from "../../shop/orders/stripe.ts";
import { testProcessor } from "../../shop/orders/test-payments.ts";
import { startWorker, type Worker } from "../../shop/orders/worker.ts";
import { isDirect } from "../console/dev-wallet.ts";
import type { ServiceOptions } from "./options.ts";
import type { OwnVerifier } from "./own-verifier.ts";
import { sponsorDailyLimit, stripeSettings } from "./settings.ts";

const NO_SPONSOR = "The provider sets one up with `rodit sponsor`.";

async function openProcessor({ store, sponsor, log, console }: ServiceOptions): Promise<Processor | null> {
  const stripe = stripeSettings();
  if (stripe && sponsor) return stripeProcessor(stripe);
  if (stripe) log.warn(`Stripe's keys are not used, since there is no sponsor. ${NO_SPONSOR}`);
  return sponsor && console.devAccounts ? testProcessor(store.db, isDirect) : null;
}

/** Asks the index, and the node too, since a new index holds nothing yet. Each delivery checks again. */
async function checkSponsor(
  { store }: ServiceOptions,
  own: OwnVerifier,
  { accountId, reader }: ContractClient,
): Promise<void> {
  const listings = (["root", "server"] as const).map((kind) =>
    store.tokens({ owner: accountId, class: kind, limit: 1 }),
  );
  const listed = (await Promise.allSettled(listings)).flatMap((each) =>
    each.status === "fulfilled" ? each.value.tokens : [],
  );
  const lineage = own.tokenId === null ? null : await reader.lineage(own.tokenId).catch(() => null);
  checkSponsorOwnsNone(accountId, [...listed, ...(lineage ?? [])]);
}

export async function openOrders(
  app: FastifyInstance,
  registry: Registry,
  options: ServiceOptions,
  own: OwnVerifier,
): Promise<void> {
  const { store, log, rpcUrl, contractId, prices } = options;
  const { db } = store;
  const processor = await openProcessor(options);
  if (!options.sponsor) {
    const none = async (): Promise<never> => refuse("NOT_SELLING", "Orders need a sponsor", NO_SPONSOR);
    return void app.register(async (scope) => serveOrders(scope, none));
  }
  const client = new ContractClient({ rpc: new NearRpc(rpcUrl), contractId, ...options.sponsor });
  await checkSponsor(options, own, client);
  const sponsor = new Sponsor(client, db, sponsorDailyLimit());
  measureOrders(registry, db, sponsor);

  let worker: Worker | undefined;
  const wake = (): void => worker?.wake();
  const context = own.started.then(({ credentials }): OrdersContext => {
    const server = { network: credentials.network, serverId: credentials.token_id, reader: client.reader };
    const context = { ...server, db, sponsor, processor, prices, keyFor: options.issueKey, logger: log };
    worker = startWorker(context);
    return context;
  });
  options.defer(() => worker?.close());

  app.register(async (scope) =>
    serveOrders(scope, async () => ({ verifier: await own.require(), context: await context, wake })),
  );
  app.register(async (scope) => processor?.serve(scope, (refs) => wakeOrders(db, refs).then(wake)));
}
