import type { Budget } from "../../../core/access/access.ts";
import type { Credentials } from "../../../core/token/credentials.ts";
import type { CounterReading } from "../../../core/wire/usage-api.ts";
import { apiUrlOf } from "../../host/connection.ts";
import { switchOf } from "../../host/settings.ts";
import type { Reading, Store } from "../../stores/types.ts";
import type { Settings } from "../settings.ts";
import type { State } from "../state/state.ts";
import type { VerifierOptions } from "../types.ts";
import { Reporter } from "./reporter.ts";
import type { LineageOf } from "./tally.ts";

export interface UsageHost {
  options: VerifierOptions;
  settings: Settings;
  credentials: Credentials;
  state: State;
  store: Store;
}

function apiOf({ options, credentials }: UsageHost): string | null {
  const { usage } = options;
  if (usage === false || (usage === undefined && switchOf(options, "RODIT_USAGE") === false)) return null;
  return usage?.apiUrl ?? apiUrlOf(options, credentials);
}

/** Null where there is no API to tell, and for a client's token: the API takes no customer's word on usage. */
export function startUsage(host: UsageHost): Reporter | null {
  const { options, settings, credentials, state, store } = host;
  const apiUrl = apiOf(host);
  if (apiUrl === null || state.issuer.token.class === "client") return null;

  const lineageOf: LineageOf = (tokenId) => state.mirror.peek(tokenId)?.access.lineage;

  async function counters(tokenIds: ReadonlySet<string>): Promise<CounterReading[]> {
    const byCounter = new Map<string, Budget>();
    for (const tokenId of tokenIds) {
      for (const budget of state.mirror.peek(tokenId)?.access.budgets ?? []) byCounter.set(budget.counter, budget);
    }
    // A batch may have no room for all. A client's own quota, which has the shortest name, goes before any ceiling.
    const budgets = [...byCounter.values()].sort((a, b) => a.counter.length - b.counter.length);
    const readings = budgets.length > 0 ? await store.peek(budgets, settings.now()) : [];
    return budgets.map(({ counter }, at) => {
      const { used, endsAt } = readings[at] as Reading;
      return { counter, used, ends_at: Number.isFinite(endsAt) ? endsAt : null };
    });
  }

  const { network, contract_id, token_id: reporter_id } = credentials;
  const sign = (message: Uint8Array): Uint8Array => state.issuer.signingKey.sign(message);
  const { logger, now, onDemand } = settings;
  return new Reporter(
    { network, contract_id, reporter_id, sign, lineageOf, counters, logger, now, onDemand },
    { ...options.usage, apiUrl },
  );
}
