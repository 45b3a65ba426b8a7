import { randomFillSync } from "node:crypto";
import { ulid } from "ulid";
import { compact } from "./compact.ts";

const pool = new Uint8Array(4096);
let taken = pool.length;

/** The library's own source asks the system for each byte, which would cost a login more than its signature. */
function pooledRandom(): number {
  if (taken === pool.length) {
    randomFillSync(pool);
    taken = 0;
  }
  return (pool[taken++] as number) / 256;
}

export function newId(): string {
  return ulid(Date.now(), pooledRandom);
}

/**
 * Whoever has the server's key can sign any claims, but cannot add a session to the store. So a session's id says whose
 * it is and, in the last digit of its ULID, whether one of the token's keys opened it.
 */
export function newSessionId(tokenId: string, byKey: boolean): string {
  return compact(`sess_${tokenId}_${newId().slice(0, -1)}${byKey ? "K" : "0"}`);
}

export function isSessionOf(sessionId: string, tokenId: string, byKey: boolean): boolean {
  return sessionId.startsWith(`sess_${tokenId}_`) && sessionId.endsWith(byKey ? "K" : "0");
}
