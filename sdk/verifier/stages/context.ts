import type { Origins } from "../../network/origins.ts";
import type { VerifiedJwts } from "../credentials/jwt.ts";
import type { Settings } from "../settings.ts";
import type { State } from "../state/state.ts";
import type { DecisionEvent } from "../types.ts";
import type { WatchedStore } from "../watched-store.ts";
import type { Standing } from "./standing.ts";

/** All that the stages are handed. They reach no framework, file, timer or environment variable by themselves. */
export interface Context {
  settings: Settings;
  state: Pick<State, "tokenId" | "resolve" | "unavailable">;
  store: Pick<WatchedStore, "take" | "giveBack">;
  origins: Pick<Origins, "address" | "country">;
  jwts: VerifiedJwts;
  /** A later JWT for the `New-Token` header; null while none is due. */
  renewal(standing: Standing): string | null;
  /** Tells usage and the program's listeners. */
  report(event: DecisionEvent): void;
}
