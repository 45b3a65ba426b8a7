// A stream can outlast the token that opened it, so the tokens of unfinished requests are looked at again.
import type { ServerResponse } from "node:http";
import { effectiveStatus } from "../../core/lineage.ts";
import type { Caller, Verifier } from "../../sdk/verifier/types.ts";

const REVIEW_MS = 1000;

export class OpenRequests {
  readonly #verifier: Verifier;
  readonly #callers = new Map<ServerResponse, Caller>();
  readonly #timer = setInterval(() => {
    for (const [res, caller] of this.#callers) void this.#review(res, caller);
  }, REVIEW_MS).unref();

  constructor(verifier: Verifier) {
    this.#verifier = verifier;
  }

  add(res: ServerResponse, caller: Caller): void {
    this.#callers.set(res, caller);
    res.once("close", () => this.#callers.delete(res));
  }

  /** Stale state ends a request too, as it would refuse a new one. */
  async #review(res: ServerResponse, { tokenId, token }: Caller): Promise<void> {
    const lineage = await this.#verifier.lineage(tokenId).catch(() => null);
    if (lineage?.[0]?.epoch !== token.epoch || effectiveStatus(lineage, Date.now()) !== "active") res.destroy();
  }

  close(): void {
    clearInterval(this.#timer);
  }
}
