// Follows a price file as it changes. A file that cannot be read leaves the prices before it in force.
import { statSync } from "node:fs";
import type { Prices } from "../../core/pricing/prices.ts";
import { type Logger, messageOf } from "../../sdk/host/log.ts";
import { assembleSigner, type Signer, type SignerParts } from "./signer.ts";

/** The first half of a file may be a price file too, so one that is still being written is left alone. */
const QUIET_MS = 250;

export interface PriceFile {
  /** Undefined while there is none. */
  path(): string | undefined;
  read(path: string): Prices;
}

function stampOf(path: string | undefined): { stamp: string; ageMs: number } {
  const stats = path === undefined ? undefined : statSync(path, { throwIfNoEntry: false });
  const stamp = `${path} ${stats?.ino} ${stats?.size} ${stats?.mtimeMs} ${stats?.ctimeMs}`;
  return { stamp, ageMs: Math.abs(Date.now() - (stats?.ctimeMs ?? 0)) };
}

/** Gives a function for the present prices, which are the same object until the file changes. A bad file throws now. */
export function followPrices(file: PriceFile, logger: Logger): () => Prices | null {
  const first = file.path();
  let seen = stampOf(first).stamp;
  let prices = first === undefined ? null : file.read(first);
  let reported: string | undefined;
  return () => {
    try {
      const path = file.path();
      const { stamp, ageMs } = stampOf(path);
      if (stamp === seen || ageMs < QUIET_MS) return prices;
      [seen, reported] = [stamp, undefined];
      if (path === undefined) throw new Error("the file is gone");
      prices = file.read(path);
    } catch (error) {
      const fault = messageOf(error);
      if (fault !== reported) logger.warn(`The price file is not used, and the prices stay as they were: ${fault}`);
      reported = fault;
    }
    return prices;
  };
}

/** A signer that is put together again whenever the prices have changed. */
export function signerWithPrices(parts: Omit<SignerParts, "prices">, current: () => Prices | null): Signer {
  let prices = current();
  let signer = assembleSigner({ ...parts, prices });
  return {
    handle(...request) {
      const latest = current();
      if (latest !== prices) [prices, signer] = [latest, assembleSigner({ ...parts, prices: latest })];
      return signer.handle(...request);
    },
  };
}
