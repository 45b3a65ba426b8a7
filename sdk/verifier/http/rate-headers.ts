// `RateLimit` as the IETF's current draft has it, beside the four headers of its earlier drafts.
import type { RatePolicy, RateStatus } from "../../../core/wire/refusals.ts";

export interface HeaderSink {
  setHeader(name: string, value: string): unknown;
}

/** The names of all that `setRateHeaders` sets. */
export const RATE_HEADERS = [
  "ratelimit",
  "ratelimit-limit",
  "ratelimit-remaining",
  "ratelimit-reset",
  "ratelimit-policy",
] as const;

/** A structured field's string is printable ASCII, in which quotes and backslashes are special. */
function quoted(name: string): string {
  return `"${name.replace(/[^ !#-[\]-~]/gu, encodeURIComponent)}"`;
}

function leftOf({ remaining, resetSeconds }: RateStatus): string {
  return resetSeconds === null ? `;r=${remaining}` : `;r=${remaining};t=${resetSeconds}`;
}

function setPolicies(sink: HeaderSink, policies: readonly RatePolicy[]): void {
  let [left, terms] = ["", ""];
  for (const policy of policies) {
    const item = (left ? ", " : "") + quoted(policy.name);
    left += item + leftOf(policy);
    terms += `${item};q=${policy.limit}${policy.windowSeconds > 0 ? `;w=${policy.windowSeconds}` : ""}`;
  }
  sink.setHeader("ratelimit", left);
  sink.setHeader("ratelimit-policy", terms);
}

export function setRateHeaders(sink: HeaderSink, rate: RateStatus): void {
  const { limit, remaining, windowSeconds, resetSeconds, policies } = rate;
  sink.setHeader("ratelimit-limit", `${limit}`);
  sink.setHeader("ratelimit-remaining", `${remaining}`);
  if (resetSeconds !== null) sink.setHeader("ratelimit-reset", `${resetSeconds}`);
  if (policies) setPolicies(sink, policies);
  else {
    sink.setHeader("ratelimit", `"default"${leftOf(rate)}`);
    if (resetSeconds !== null) sink.setHeader("ratelimit-policy", `${limit};w=${windowSeconds}`);
  }
}
