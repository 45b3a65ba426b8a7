// How the API charges for an answer: a header or a trailer that only the gateway reads.
import type { IncomingHttpHeaders } from "node:http";
import { quote } from "../core/errors.ts";
import type { Grant } from "../sdk/verifier/types.ts";

export const CHARGE = "x-rodit-charge";

/** Whether an answer's headers promise a charge after its body. */
export function announcesCharge({ trailer }: IncomingHttpHeaders): boolean {
  return trailer !== undefined && `${trailer}`.toLowerCase().includes(CHARGE);
}

/** Charges what these headers or trailers name. A value that is no amount goes to `onFault`, and the answer goes on. */
export function chargeFrom(fields: IncomingHttpHeaders, grant: Grant | null, onFault: (error: unknown) => void): void {
  const given = fields[CHARGE];
  if (given === undefined || grant === null) return;
  for (const amount of `${given}`.split(",")) {
    if (/^\s*\d{1,12}\s*$/.test(amount)) void grant.charge(Number(amount));
    else onFault(`${quote(amount)} is not a whole number of credits, of at most 12 digits`);
  }
}
