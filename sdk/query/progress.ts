/** How far a source of state has got: the contract's sequence number, and its block's time in Unix milliseconds. */
export interface Progress {
  seq: number;
  time: number;
}

/**
 * Whether a source has gone back, as an index that is being rebuilt does, or another that lags. Its state could undo a
 * revocation that has been seen. A lower number in a later block is a chain that has begun anew, as a devnet may.
 */
export function isBehind(found: Progress, reached: Progress): boolean {
  return found.seq < reached.seq && found.time <= reached.time;
}
