// What waits to be sent. `count` is on every request's path, so it is seldom more than an addition.
import type { Token } from "../../../core/token/token.ts";
import {
  HOUR_MS,
  type RefusalRow,
  USAGE_LIMITS,
  type UsageBatch,
  type UsageRow,
} from "../../../core/wire/usage-api.ts";
import { compact } from "../../host/compact.ts";
import type { DecisionEvent, DecisionSummary } from "../types.ts";

export type Report = Required<Pick<UsageBatch, "rows" | "keys" | "refusals">>;
export type LineageOf = (tokenId: string) => readonly Token[] | undefined;

/** Credits that a request has spent or been charged after its grant; below 0, those that it has got back. */
export interface Adjustment extends Pick<DecisionSummary, "tokenId" | "route" | "time"> {
  credits: number;
}

type Row = Required<UsageRow>;

/** One token's. It has at least one row. */
interface Unsent {
  rows: Row[];
  /** When each public key was last used. */
  keys: Map<string, number>;
  refusals: RefusalRow[];
}

/** A batch takes no more tokens once it has this many keys or refusals, which keeps it under its size. */
const IN_BATCH = { keys: 500, refusals: 200 };
/** Beyond this, a refusal is counted but not described. */
const MOST_REFUSALS = 20_000;

/** Read when a row begins, since a sub-key may be burnt or a token sold before its use is sent. */
function placeOf(lineage: readonly Token[]): Pick<Row, "above" | "epochs"> {
  const clients = lineage.filter((token, level) => level === 0 || token.class === "client");
  // A sub-key belongs for good to the owner under whom it was minted.
  const epochs = clients.map((token, level) => clients[level - 1]?.parent_epoch ?? token.epoch);
  const above = clients.slice(1).map(({ token_id }) => token_id);
  return { above: above.reverse(), epochs: clients.some(({ epoch }) => epoch > 0) ? epochs.reverse() : [] };
}

/** A caller's text as the API takes it, holding on to no more than that. */
function printable(text: string, length: number): string {
  return compact(text.slice(0, length).replace(/[^ -~]/g, "?"));
}

export class Tally {
  /** Rows held. */
  size = 0;
  /** Requests that found no room. */
  lost = 0;

  readonly #byToken = new Map<string, Unsent>();
  readonly #maxRows: number;
  readonly #lineageOf: LineageOf;
  #refusals = 0;

  constructor(maxRows: number, lineageOf: LineageOf) {
    this.#maxRows = maxRows;
    this.#lineageOf = lineageOf;
  }

  count(event: DecisionSummary | DecisionEvent): void {
    const { tokenId, code, key, time } = event;
    const row = this.#rowFor(event);
    if (!row) return;
    const unsent = this.#byToken.get(tokenId) as Unsent;
    if (key !== null) unsent.keys.set(key, time);
    if (code === null) {
      row.granted++;
      row.credits += event.credits;
      row.last = Math.floor(time);
    } else {
      row.refused++;
      if ("path" in event) this.#keepRefusal(unsent.refusals, row, code, event);
    }
  }

  adjust(change: Adjustment): void {
    const row = this.#rowFor(change);
    if (row) row.credits = Math.min(row.credits + change.credits, Number.MAX_SAFE_INTEGER);
  }

  /** Undefined when there is no room. */
  #rowFor({ tokenId, route, time }: Omit<Adjustment, "credits">): Row | undefined {
    const hour = Math.floor(time / HOUR_MS) * HOUR_MS;
    const name = route?.slice(0, USAGE_LIMITS.routeLength) ?? "";
    const lineage = this.#lineageOf(tokenId);
    const epoch = lineage?.[0]?.epoch;
    let unsent = this.#byToken.get(tokenId);
    const found = unsent?.rows.findLast(
      (row) => row.route === name && row.hour === hour && (epoch === undefined || epoch === (row.epochs.at(-1) ?? 0)),
    );
    if (found) return found;
    if (this.size >= this.#maxRows) return void this.lost++;

    if (!unsent) {
      unsent = { rows: [], keys: new Map(), refusals: [] };
      this.#byToken.set(tokenId, unsent);
    }
    const { above, epochs } = lineage ? placeOf(lineage) : (unsent.rows.at(-1) ?? placeOf([]));
    const row = { token_id: tokenId, above, epochs, route: name, hour, granted: 0, refused: 0, credits: 0, last: 0 };
    unsent.rows.push(row);
    this.size++;
    return row;
  }

  #keepRefusal(refusals: RefusalRow[], { token_id, above, epochs }: Row, code: string, event: DecisionEvent): void {
    if (refusals.length >= USAGE_LIMITS.refusalsKept) refusals.shift();
    else if (this.#refusals < MOST_REFUSALS) this.#refusals++;
    else return;
    const { requestId, method, path, address, time } = event;
    refusals.push({
      token_id,
      above,
      epochs,
      time: Math.floor(time),
      code,
      request_id: printable(requestId, 128),
      method: printable(method, 32),
      path: printable(path, USAGE_LIMITS.routeLength),
      address: address && printable(address, 64),
    });
  }

  /** Removes up to `limit` rows, of the tokens that have waited longest, with all else that is known of those. */
  take(limit: number): Report {
    const report: Report = { rows: [], keys: [], refusals: [] };
    for (const [token_id, { rows, keys, refusals }] of this.#byToken) {
      const full = report.keys.length >= IN_BATCH.keys || report.refusals.length >= IN_BATCH.refusals;
      if (full || report.rows.length >= limit) break;
      report.rows.push(...rows.splice(0, limit - report.rows.length));
      report.refusals.push(...refusals.splice(0));
      for (const [public_key, last] of keys) report.keys.push({ token_id, public_key, last: Math.floor(last) });
      keys.clear();
      if (rows.length === 0) this.#byToken.delete(token_id);
    }
    this.size -= report.rows.length;
    this.#refusals -= report.refusals.length;
    return report;
  }
}
