// What waits to be sent. `count` is on every request's path, so it is seldom more than an addition.
import type { Token } from "../../../core/token/token.ts";
import { HOUR_MS, USAGE_LIMITS, type UsageBatch, type UsageRow } from "../../../core/wire/usage-api.ts";
import type { DecisionSummary } from "../types.ts";

export type Report = Required<Pick<UsageBatch, "rows" | "keys">>;
export type LineageOf = (tokenId: string) => readonly Token[] | undefined;

/** One token's. It has at least one row. */
interface Unsent {
  rows: UsageRow[];
  /** When each public key was last used. */
  keys: Map<string, number>;
}

/** A batch takes no more tokens once it has this many keys, which keeps it under its size. */
const KEYS_IN_BATCH = 500;

/** Read when a row begins, since a sub-key may be burnt before its use is sent. */
function clientsAbove(lineage: readonly Token[]): string[] {
  return lineage.flatMap((token, level) => (level > 0 && token.class === "client" ? token.token_id : [])).reverse();
}

export class Tally {
  /** Rows held. */
  size = 0;
  /** Requests that found no room. */
  lost = 0;

  readonly #byToken = new Map<string, Unsent>();
  readonly #maxRows: number;
  readonly #lineageOf: LineageOf;

  constructor(maxRows: number, lineageOf: LineageOf) {
    this.#maxRows = maxRows;
    this.#lineageOf = lineageOf;
  }

  count(event: DecisionSummary): void {
    const { tokenId, code, key, time } = event;
    const row = this.#rowFor(event);
    if (!row) return;
    const unsent = this.#byToken.get(tokenId) as Unsent;
    if (key !== null) unsent.keys.set(key, time);
    if (code === null) {
      row.granted++;
      row.last = Math.floor(time);
    } else {
      row.refused++;
    }
  }

  /** Undefined when there is no room. */
  #rowFor({ tokenId, route, time }: Pick<DecisionSummary, "tokenId" | "route" | "time">): UsageRow | undefined {
    const hour = Math.floor(time / HOUR_MS) * HOUR_MS;
    const name = route?.slice(0, USAGE_LIMITS.routeLength) ?? "";
    const lineage = this.#lineageOf(tokenId) ?? [];
    let unsent = this.#byToken.get(tokenId);
    const found = unsent?.rows.findLast((row) => row.route === name && row.hour === hour);
    if (found) return found;
    if (this.size >= this.#maxRows) return void this.lost++;

    if (!unsent) {
      unsent = { rows: [], keys: new Map() };
      this.#byToken.set(tokenId, unsent);
    }
    const row = { token_id: tokenId, above: clientsAbove(lineage), route: name, hour, granted: 0, refused: 0, last: 0 };
    unsent.rows.push(row);
    this.size++;
    return row;
  }

  /** Removes up to `limit` rows, of the tokens that have waited longest, with all else that is known of those. */
  take(limit: number): Report {
    const report: Report = { rows: [], keys: [] };
    for (const [token_id, { rows, keys }] of this.#byToken) {
      if (report.rows.length >= limit || report.keys.length >= KEYS_IN_BATCH) break;
      report.rows.push(...rows.splice(0, limit - report.rows.length));
      for (const [public_key, last] of keys) report.keys.push({ token_id, public_key, last: Math.floor(last) });
      keys.clear();
      if (rows.length === 0) this.#byToken.delete(token_id);
    }
    this.size -= report.rows.length;
    return report;
  }
}
