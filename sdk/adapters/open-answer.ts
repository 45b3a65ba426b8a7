// An answer on Node's own objects, from its grant to its end.
import type { ServerResponse } from "node:http";
import { whenInvalid } from "../verifier/stages/commit.ts";
import type { Grant, Verifier } from "../verifier/types.ts";

/** Settles the grant when the answer ends, and closes the answer if the token stops being valid before that. */
export function followAnswer(verifier: Verifier, grant: Grant, res: ServerResponse): void {
  if (res.writableEnded) return void verifier.settle(grant, res.statusCode);
  const settle = (): void => verifier.settle(grant, res.headersSent ? res.statusCode : undefined);
  // A program's own tests may hand in a response that has no events.
  if (res.destroyed || !res.on) return void settle();
  res.on("close", settle);
  whenInvalid(grant, () => res.destroy());
}
