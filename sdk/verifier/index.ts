export type { Budget } from "../../core/access.ts";
export type { Credentials } from "../../core/credentials.ts";
export { RoditError } from "../../core/errors.ts";
export { type RateStatus, REFUSAL_STATUS, type Refusal, type RefusalCode } from "../../core/refusals.ts";
export type { StateSource } from "../../core/state.ts";
export type { Token } from "../../core/token.ts";
export type { Claims } from "../client/wire.ts";
export { ENDPOINTS, refusalAnswer, SESSION_ROUTES, setGrantHeaders } from "./answers.ts";
export { createVerifier } from "./create.ts";
export { openVerifierStore } from "./stores/index.ts";
export { MemoryStore } from "./stores/memory.ts";
export type { Session, SessionStore, Store } from "./stores/types.ts";
export type {
  Answer,
  Caller,
  Check,
  CountryLookup,
  Decision,
  DecisionEvent,
  Grant,
  Issued,
  Jwks,
  Logger,
  OwnerKeys,
  Quota,
  RequestFacts,
  Verifier,
  VerifierOptions,
  VerifierStatus,
} from "./types.ts";
