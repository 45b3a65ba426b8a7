// How long a grant holds: until it is settled or refunded, or its token, an ancestor or its key stops being valid.
import { RoditError } from "../../../core/errors.ts";
import type { Context } from "./context.ts";
import type { Standing } from "./standing.ts";

/** Most answers end at once, so nothing is made or watched until someone asks. */
export class Lifetime {
  readonly #context: Context;
  readonly #standing: Standing;
  #controller: AbortController | undefined;
  #close: (() => void) | undefined;
  #stopWatching: (() => void) | undefined;
  #finished = false;
  #reason: RoditError | undefined;

  constructor(context: Context, standing: Standing) {
    this.#context = context;
    this.#standing = standing;
  }

  get signal(): AbortSignal {
    this.#controller ??= new AbortController();
    if (this.#reason) this.#controller.abort(this.#reason);
    this.#watch();
    return this.#controller.signal;
  }

  /** `close` runs after the signal's listeners, so that they can still say goodbye. */
  onEnd(close: () => void): void {
    this.#close = close;
    if (this.#reason) close();
    this.#watch();
  }

  finish(): void {
    this.#finished = true;
    this.#stopWatching?.();
  }

  #watch(): void {
    if (this.#finished) return;
    this.#stopWatching ??= this.#context.watch(this.#standing, ({ code, message }) => {
      this.#reason = new RoditError(code, message);
      this.#controller?.abort(this.#reason);
      this.#close?.();
    });
  }
}
