// The variables of `rodit serve`, each read in one place, so that `rodit doctor` refuses what a start would.
import { DEFAULT_LIMITS } from "../../api/limits.ts";
import type { ReferenceOptions } from "../../api/query/references.ts";
import { readDuration } from "../../core/input/values/numbers.ts";
import { isHttpUrl } from "../../core/text.ts";
import { badSetting, between, listOf } from "../../sdk/host/settings.ts";
import { parseRanges } from "../../sdk/webhooks/guarded-fetch.ts";
import { MAX_WARNING_MS } from "../../shop/notices/outbox.ts";
import { setting } from "../command.ts";
import { blaming } from "../files.ts";

function ranges(name: string): string[] {
  const list = listOf(setting(name));
  blaming(name, () => parseRanges(list));
  return list;
}

export function requestsPerMinute(): number {
  const given = setting("RODIT_REQUESTS_PER_MINUTE") ?? DEFAULT_LIMITS.requestsPerMinute;
  return Math.floor(between("RODIT_REQUESTS_PER_MINUTE", given, 1, 1e9));
}

export function referenceSettings(): ReferenceOptions {
  const ipfsGateway = setting("RODIT_IPFS_GATEWAY");
  if (ipfsGateway && !isHttpUrl(ipfsGateway)) throw badSetting("RODIT_IPFS_GATEWAY is not an http or https URL");
  return { ipfsGateway, allowedRanges: ranges("RODIT_REFERENCE_ALLOWED_RANGES") };
}

export function webhookRanges(): string[] {
  return ranges("RODIT_WEBHOOK_ALLOWED_RANGES");
}

export function expiryWarningSeconds(): number | undefined {
  const name = "RODIT_EXPIRY_WARNING";
  const given = setting(name);
  return given ? between(`${name}, in seconds,`, readDuration(given, name), 0, MAX_WARNING_MS / 1000) : undefined;
}
