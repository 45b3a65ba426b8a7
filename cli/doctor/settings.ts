import {
  expiryWarningSeconds,
  referenceSettings,
  requestsPerMinute,
  sponsorDailyLimit,
  stripeSettings,
  usageRollUp,
  webhookRanges,
} from "../../api/serve/settings.ts";
import { pollMsOf } from "../../sdk/host/settings.ts";
import { Origins } from "../../sdk/network/origins.ts";
import { openVerifierStore } from "../../sdk/stores/index.ts";
import { readSettings } from "../../sdk/verifier/settings.ts";
import { setting } from "../command.ts";
import { type ContractFlags, findContract } from "../contract.ts";
import { findApi } from "../find-index.ts";
import type { Folder } from "../folder/folder.ts";
import { pricesPath, requirePrices } from "../selling/prices.ts";
import { type Finding, failureOf, ok, skipped, warning } from "./report.ts";

/** Reads the settings with the code that will use them, which throws what it would throw at a start. */
export async function checkSettings(folder: Folder, flags: ContractFlags): Promise<Finding | Finding[]> {
  const contractId = findContract(folder, flags);
  const readers: (() => unknown)[] = [
    () => findApi(folder),
    () => readSettings({}),
    () => Origins.open({}),
    () => pricesPath(folder) && requirePrices(folder),
    ...[requestsPerMinute, referenceSettings, usageRollUp, webhookRanges, expiryWarningSeconds, pollMsOf],
    ...[sponsorDailyLimit, stripeSettings],
  ];
  const outcomes = await Promise.allSettled(readers.map(async (read) => read()));
  const faults = outcomes.flatMap((outcome) => (outcome.status === "rejected" ? failureOf(outcome.reason) : []));
  if (faults.length > 0) return faults;

  const named = setting("NEAR_CONTRACT_ID") ?? contractId;
  if (named === contractId) return ok(`The folder and the environment are readable, and name ${contractId}`);
  return warning(
    `NEAR_CONTRACT_ID is ${named}, but commands here use ${contractId}`,
    "Unset it, or give another --dir.",
  );
}

export async function checkStore(): Promise<Finding> {
  const url = setting("RODIT_STORE_URL");
  if (url === undefined) return skipped("RODIT_STORE_URL is not set");
  if (/^file:./.test(url)) return skipped("A file store belongs to the one process that opens it");
  const warnings: string[] = [];
  const store = await openVerifierStore(url, { logger: { warn: (message) => void warnings.push(message) } });
  await store.close();
  if (warnings.length > 0) return warning(warnings.join(" "), "Correct that on the store's server.");
  return ok(`The ${store.kind} store of RODIT_STORE_URL opens`);
}
