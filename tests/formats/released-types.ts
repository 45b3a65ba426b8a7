// Compiled, never run. A program that implements a type of 0.1.0 has only the members that it had then.
import type { SessionStore, StateSource, Store, Verifier, VerifierStatus } from "../../sdk/verifier/index.ts";

type Implements<T, Own extends T> = Own;

type StoreMembers = "kind" | "sessions" | "remembersFrom" | "useProof" | "take" | "giveBack" | "peek" | "close";
type StatusMembers = "ready" | "tokenId" | "keyBound" | "seq" | "block" | "staleness" | "tokens" | "store";
type VerifierMembers =
  | ("decide" | "authorize" | "settle" | "refund" | "login" | "logout" | "refresh" | "issue" | "validate" | "jwks")
  | ("onDecision" | "quota" | "lineage" | "addressOf" | "sessions" | "store" | "credentials" | "token" | "sign")
  | ("useKey" | "status" | "close");

export type Released = [
  Implements<Store, Pick<Store, StoreMembers>>,
  Implements<SessionStore, Pick<SessionStore, "open" | "get" | "close" | "list">>,
  Implements<StateSource, Pick<StateSource, "read" | "follow">>,
  Implements<VerifierStatus, Pick<VerifierStatus, StatusMembers>>,
  Implements<Verifier, Pick<Verifier, VerifierMembers>>,
];
