import { once } from "node:events";
import { type Chain, GENESIS_HEIGHT } from "../runtime/chain.ts";
import type { Answer } from "./rpc.ts";
import { streamerMessage } from "./views.ts";

/** A request for a block at most this far past the head waits for it. */
const MAX_WAIT_BLOCKS = 10;
const MAX_ASKED_HEIGHT = 10 ** 15;

/** The routes of neardata.xyz; undefined for any other path. `gone` ends the wait when the caller hangs up. */
export async function answerNeardata(chain: Chain, path: string, gone: () => AbortSignal): Promise<Answer | undefined> {
  if (path === "/v0/first_block") return redirect(GENESIS_HEIGHT);
  if (path === "/v0/last_block/final" || path === "/v0/last_block/optimistic") return redirect(chain.height);
  const digits = /^\/v0\/block(?:_opt)?\/(\d+)$/.exec(path)?.[1];
  if (digits === undefined) return undefined;

  const height = Number(digits);
  if (height > MAX_ASKED_HEIGHT) return missing("BLOCK_HEIGHT_TOO_HIGH", "Block height is too high");
  if (height < GENESIS_HEIGHT) return missing("BLOCK_HEIGHT_TOO_LOW", "Block height is before the genesis");
  if (height > chain.height + MAX_WAIT_BLOCKS) {
    return missing("BLOCK_DOES_NOT_EXIST", "The block is too far in the future");
  }
  if (height > chain.height) {
    const signal = gone();
    while (height > chain.height) await once(chain.events, "block", { signal });
  }
  const block = chain.blockAt(height);
  return { status: 200, body: block ? streamerMessage(chain, block) : null };
}

function redirect(height: number): Answer {
  return { status: 302, body: null, location: `/v0/block/${height}` };
}

function missing(type: string, error: string): Answer {
  return { status: 404, body: { error, type } };
}
