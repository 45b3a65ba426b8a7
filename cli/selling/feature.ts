// The signer, usage and notices of `rodit serve` and `rodit dev`.
import type { AddressInfo } from "node:net";
import { Counter } from "prom-client";
import type { SigningKey } from "../../chain/keys.ts";
import { ContractReader } from "../../chain/reader.ts";
import { NearRpc } from "../../chain/rpc.ts";
import { checkPrices } from "../../core/pricing/check.ts";
import type { Prices } from "../../core/pricing/prices.ts";
import type { AccountAnswer } from "../../core/wire/usage-api.ts";
import { throttled } from "../../sdk/host/log.ts";
import type { Verifier } from "../../sdk/verifier/types.ts";
import { type Notices, startNotices } from "../../shop/notices/index.ts";
import { signerForFastify } from "../../shop/signer/mount.ts";
import { addSignedOffer, signedOffers } from "../../shop/signer/offer-rows.ts";
import { assembleSigner, type Signer } from "../../shop/signer/signer.ts";
import { serveAccounts } from "../../shop/usage/index.ts";
import { setting } from "../command.ts";
import { issueKeyPath, readKeyFile } from "../folder/token-keys.ts";
import type { FeatureHost } from "../service/features.ts";
import { localUrl } from "../service/listen.ts";
import { expiryWarningSeconds, webhookRanges } from "../service/settings.ts";
import { Identity } from "./identity.ts";
import { addSamplePrices, pricesPath, requirePrices } from "./prices.ts";

/** The keys of `RODIT_ISSUE_KEYS`, or else the folder's. Those are read when needed, so they can come and go. */
function issueKeys({ folder }: FeatureHost): (publicKey: string) => SigningKey | undefined {
  const named = setting("RODIT_ISSUE_KEYS")
    ?.split(",")
    .map((path) => readKeyFile(path.trim()));
  if (named) return (publicKey) => named.find((key) => key.publicKey === publicKey);
  return (publicKey) => {
    const path = issueKeyPath(folder, publicKey);
    const key = path ? readKeyFile(path) : undefined;
    return key?.publicKey === publicKey ? key : undefined;
  };
}

/** A signer that is put together when its verifier has started. */
function lateSigner(host: FeatureHost, identity: Identity, prices: Prices | null): Signer {
  const { store, log, rpcUrl, contractId } = host;
  const keyFor = issueKeys(host);
  let signer: Signer | undefined;
  const assemble = (verifier: Verifier): Signer => {
    const { token_id, metadata } = verifier.token;
    for (const fault of prices ? checkPrices(prices, metadata, Date.now()) : []) log.warn(fault);
    return assembleSigner({
      ...{ verifier, prices, keyFor, now: Date.now },
      logger: { warn: (message) => log.warn(message) },
      reader: new ContractReader(new NearRpc(rpcUrl), contractId),
      record: {
        add: (entry) => addSignedOffer(store.db, token_id, entry),
        list: (before, limit) => signedOffers(store.db, token_id, before, limit),
      },
    });
  };
  return {
    async handle(...request) {
      const verifier = await identity.require();
      signer ??= assemble(verifier);
      return signer.handle(...request);
    },
  };
}

function notices(
  { store, log, registry }: FeatureHost,
  serverId: string,
  verifier: () => Verifier | null,
): Promise<Notices> {
  const name = "rodit_notices_total";
  registry.removeSingleMetric(name);
  const attempts = new Counter({ name, help: "Attempts at notices", labelNames: ["outcome"], registers: [registry] });
  return startNotices({
    store,
    serverId,
    signer: () => (verifier()?.status().keyBound ? verifier() : null),
    warningSeconds: expiryWarningSeconds(),
    delivery: { allowedRanges: webhookRanges() },
    onError: throttled({ warn: (message) => log.warn(message) }, "Notices are held up"),
    onOutcome(outcome, { id }, detail) {
      attempts.inc({ outcome });
      if (outcome === "failed") log.warn(`The notice ${id} is given up: ${detail}`);
    },
  });
}

export async function selling(host: FeatureHost): Promise<void> {
  const { app, folder, store, lifetime } = host;
  if (host.command === "dev") addSamplePrices(folder);
  const prices = pricesPath(folder) === undefined ? null : requirePrices(folder);

  let sender: Notices | undefined;
  const identity: Identity = new Identity(host, async (serverId) => {
    sender = await notices(host, serverId, () => identity.verifier);
  });
  lifetime.defer(async () => {
    await identity.close();
    await sender?.close();
    await identity.closeStore();
  });
  await identity.read();
  app.addHook("onListen", async () => identity.watch(localUrl(app.server.address() as AddressInfo)));
  app.addHook("preClose", () => identity.close());

  serveAccounts(app, { store, verifier: identity.require });
  app.register(signerForFastify(lateSigner(host, identity, prices)));
  app.register(async (open) => {
    const schema = { tags: ["Login"], summary: "The token that this API runs as, and whether it sells" };
    open.get(
      "/v1/account",
      { schema },
      async (): Promise<AccountAnswer> => ({ audience: identity.tokenId, selling: prices !== null }),
    );
  });
}
