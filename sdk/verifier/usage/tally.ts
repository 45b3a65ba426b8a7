// Counts that wait to be sent. `count` is on every request's path, so it is seldom more than an addition.
import { HOUR_MS, USAGE_LIMITS, type UsageRow } from "../../../core/wire/usage-api.ts";
import type { DecisionSummary } from "../types.ts";

interface Cell {
  route: string | null;
  hour: number;
  granted: number;
  refused: number;
  last: number;
  above: string[];
  /** The same token's next older cell. */
  next: Cell | undefined;
}

export class Tally {
  /** Rows held. */
  size = 0;
  /** Requests that found no room. */
  lost = 0;

  readonly #cells = new Map<string, Cell>();
  readonly #maxRows: number;
  readonly #clientsAbove: (tokenId: string) => string[];

  constructor(maxRows: number, clientsAbove: (tokenId: string) => string[]) {
    this.#maxRows = maxRows;
    this.#clientsAbove = clientsAbove;
  }

  count({ tokenId, route, code, time }: DecisionSummary): void {
    const hour = Math.floor(time / HOUR_MS);
    const cell = this.#cellFor(tokenId, route, hour);
    if (cell === undefined) return void this.lost++;
    if (code !== null) cell.refused++;
    else {
      cell.granted++;
      // Milliseconds into the hour are a small integer, which costs no allocation.
      cell.last = (time - hour * HOUR_MS) | 0;
    }
  }

  /** Undefined when there is no room. */
  #cellFor(tokenId: string, route: string | null, hour: number): Cell | undefined {
    const first = this.#cells.get(tokenId);
    let cell = first;
    while (cell !== undefined && (cell.route !== route || cell.hour !== hour)) cell = cell.next;
    if (cell !== undefined || this.size >= this.#maxRows) return cell;
    // Looked up now, since a sub-key may be burnt before its use is sent.
    const above = first?.above.length ? first.above : this.#clientsAbove(tokenId);
    cell = { route, hour, granted: 0, refused: 0, last: 0, above, next: first };
    this.#cells.set(tokenId, cell);
    this.size++;
    return cell;
  }

  /** Removes up to `limit` rows, of the tokens that have waited longest. */
  take(limit: number): UsageRow[] {
    const rows: UsageRow[] = [];
    for (const [token_id, first] of this.#cells) {
      let cell: Cell | undefined = first;
      for (; cell !== undefined && rows.length < limit; cell = cell.next) {
        const { above, granted, refused } = cell;
        const hour = cell.hour * HOUR_MS;
        const route = cell.route?.slice(0, USAGE_LIMITS.routeLength) ?? "";
        rows.push({ token_id, above, route, hour, granted, refused, last: granted > 0 ? hour + cell.last : 0 });
      }
      if (cell !== undefined) {
        this.#cells.set(token_id, cell);
        break;
      }
      this.#cells.delete(token_id);
    }
    this.size -= rows.length;
    return rows;
  }
}
