export type { Budget } from "../../core/access/access.ts";
export { RoditError } from "../../core/errors.ts";
export type { Credentials } from "../../core/token/credentials.ts";
export type { Token } from "../../core/token/token.ts";
export type { Claims } from "../../core/wire/login.ts";
export { type RateStatus, REFUSAL_STATUS, type Refusal, type RefusalCode } from "../../core/wire/refusals.ts";
export type { StateSource } from "../../core/wire/state.ts";
export type { Logger } from "../host/log.ts";
export type { CountryLookup } from "../network/country-file.ts";
export { openVerifierStore } from "../stores/index.ts";
export { MemoryStore } from "../stores/memory.ts";
export type { Count, Reading, Session, SessionStore, Store, Taking } from "../stores/types.ts";
export { refusalAnswer, setGrantHeaders } from "./http/answers.ts";
export { ENDPOINTS, SESSION_ROUTES } from "./http/endpoints.ts";
export { createVerifier } from "./setup/create.ts";
export type {
  Answer,
  Caller,
  Check,
  Decision,
  DecisionEvent,
  Grant,
  Issued,
  Jwks,
  OAuthServer,
  OwnerKeys,
  Quota,
  RequestFacts,
  Verifier,
  VerifierOptions,
  VerifierStatus,
} from "./types.ts";
