import type { Refusal } from "../../../core/wire/refusals.ts";
import type { FailedLogins } from "../../network/failure-limits.ts";
import type { Origins } from "../../network/origins.ts";
import type { ApiKeys } from "../credentials/api-key.ts";
import type { VerifiedJwts } from "../credentials/jwt.ts";
import type { Settings } from "../settings.ts";
import type { State } from "../state/state.ts";
import type { DecisionSummary, RequestFacts } from "../types.ts";
import type { WatchedStore } from "../watched-store.ts";
import type { Standing } from "./standing.ts";

/** Credits that a request has taken since it was reported, or below 0, has been given back. */
export type CreditChange = Pick<DecisionSummary, "tokenId" | "route" | "time" | "credits">;

/** All that the stages are handed. They reach no framework, file, timer or environment variable by themselves. */
export interface Context {
  settings: Settings;
  state: Pick<State, "tokenId" | "mirror" | "resolve" | "unavailable">;
  store: Pick<WatchedStore, "take" | "charge" | "giveBack" | "countsAmounts">;
  origins: Pick<Origins, "address" | "country">;
  jwts: VerifiedJwts;
  apiKeys: ApiKeys;
  failures: FailedLogins;
  /** A later JWT for the `New-Token` header; null while none is due. */
  renewal(standing: Standing): string | null;
  /** Tells usage and the program's listeners. */
  report(summary: DecisionSummary, request: RequestFacts): void;
  /** Tells usage alone. */
  adjust(change: CreditChange): void;
  /** Calls `onEnd` once the standing is lost, and gives a function that stops watching. */
  watch(standing: Standing, onEnd: (why: Refusal) => void): () => void;
}
