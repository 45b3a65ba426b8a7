// A stream can outlast the token that opened it, so the tokens of unfinished requests are looked at again.
import type { ServerResponse } from "node:http";
import { effectiveStatus } from "../core/token/lineage.ts";
import type { Token } from "../core/token/token.ts";
import { keyMark } from "../sdk/verifier/state/lineage.ts";
import type { Caller, Verifier } from "../sdk/verifier/types.ts";

const REVIEW_MS = 1000;

/** Removing a key that has leaked must also end what was opened with it. */
function isSameHolder({ claims }: Caller, { epoch, keys }: Token): boolean {
  const { rodit_epoch, rodit_key } = claims;
  return epoch === rodit_epoch && (!rodit_key || keys.some(({ public_key }) => keyMark(public_key) === rodit_key));
}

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
  async #review(res: ServerResponse, caller: Caller): Promise<void> {
    const lineage = await this.#verifier.lineage(caller.tokenId).catch(() => null);
    const token = lineage?.[0];
    if (!token || !isSameHolder(caller, token) || effectiveStatus(lineage, Date.now()) !== "active") res.destroy();
  }

  close(): void {
    clearInterval(this.#timer);
  }
}
