import { verifySignature } from "../../../chain/keys.ts";
import { type Budget, customerOf } from "../../../core/access/access.ts";
import { quote } from "../../../core/errors.ts";
import { isTokenId } from "../../../core/text.ts";
import { keysFor } from "../../../core/token/keys.ts";
import type { Token } from "../../../core/token/token.ts";
import { type Refusal, refusal } from "../../../core/wire/refusals.ts";
import { compact } from "../../host/compact.ts";
import { FailureLimit, tooManyLogins } from "../../network/failure-limits.ts";
import type { Origin } from "../../network/origins.ts";
import { rateStatus } from "../../stores/rates.ts";
import { invalidApiKey } from "../credentials/credential.ts";
import { type CredentialParts, readApiKey } from "../stages/credential.ts";
import { judgeStanding, judgeTokens } from "../stages/standing.ts";
import { notFound, type Parties, type State } from "../state/state.ts";
import type { Issued } from "../types.ts";
import { storeDown, type WatchedStore } from "../watched-store.ts";
import { readAssertion } from "./assertion.ts";
import { LOOKUPS_PER_SUBSCRIBER, type PacedOwnerKeys } from "./owner-keys.ts";
import { PROOF_AGE_MS, PROOF_AHEAD_MS, type Proof, readProof } from "./proofs.ts";
import type { Evidence, Sessions } from "./sessions.ts";

/** Of an owner's keys, when the login does not name one. */
const KEYS_TRIED = 16;
/** Ids that turn out not to exist, from one address, after which it may name only tokens in the mirror for a while. */
const MISSES_PER_ADDRESS = 100;

export interface LoginParts extends CredentialParts {
  state: State;
  sessions: Sessions;
  store: WatchedStore;
  ownerKeys: PacedOwnerKeys | null;
}

function signedBy(proof: Proof, publicKey: string): boolean {
  return proof.messages.some((message) => verifySignature(publicKey, message, proof.signature));
}

export class Logins {
  readonly #parts: LoginParts;
  readonly #misses = new FailureLimit(MISSES_PER_ADDRESS, "named unknown tokens");

  constructor(parts: LoginParts) {
    this.#parts = parts;
  }

  /** Without an address, no limit by address applies. */
  async login(body: unknown, origin?: Origin): Promise<Issued | Refusal> {
    const proof = readProof(body);
    return proof.ok ? this.#withProof(proof, origin) : proof;
  }

  /** `tokenId` is null where only the assertion names the token. */
  async withAssertion(
    tokenId: string | null,
    jwt: string,
    audiences: string[],
    origin: Origin,
  ): Promise<Issued | Refusal> {
    const proof = readAssertion(jwt, audiences, this.#parts.settings.now());
    if (!proof.ok) return proof;
    if (tokenId === null || tokenId === proof.tokenId) return this.#withProof(proof, origin);
    return refusal("LOGIN_VERIFICATION_FAILED", "The client assertion is of another token than client_id");
  }

  /** `spellings` are the ways of reading what the client has sent as its key. */
  async withApiKey(tokenId: string, spellings: string[], origin: Origin): Promise<Issued | Refusal> {
    const { state, sessions } = this.#parts;
    const key = await readApiKey(this.#parts, spellings, origin);
    if (!key.ok) return key;
    const parties = key.tokenId === tokenId ? await state.resolve(tokenId, true) : invalidApiKey();
    const standing = parties.ok ? judgeStanding(key, parties, "account") : parties;
    if (!standing.ok) return standing;
    return (await this.#count(standing, null)) ?? sessions.open(standing, { by: "token", key: key.publicKey });
  }

  async #withProof(proof: Proof, origin: Origin | undefined): Promise<Issued | Refusal> {
    const { state, settings, origins, failures } = this.#parts;
    if (!isTokenId(proof.tokenId)) return refusal("RODIT_NOT_FOUND", `${quote(proof.tokenId)} is not a token id`);
    const early = this.#judgeTime(proof, settings.now()) ?? this.#judgeAudience(proof, state.latestIssuer().token);
    if (early) return early;

    const subscriber = (origin && origins.address(origin)?.subscriber) ?? null;
    const found = await this.#find(proof.tokenId, subscriber);
    if (!found.ok) return found;
    const fault = judgeTokens(found, true);
    if (fault || subscriber === null) return fault ?? this.#admit(proof, found, null);

    const paused = failures.judge(subscriber, proof.tokenId, settings.now());
    if (paused) return paused;
    const result = await this.#admit(proof, found, subscriber);
    failures.record(subscriber, proof.tokenId, result, settings.now());
    return result;
  }

  /** The costly part of a login. */
  async #admit(proof: Proof, parties: Parties, subscriber: string | null): Promise<Issued | Refusal> {
    const { sessions, settings } = this.#parts;
    const evidence = await this.#verify(proof, parties.lineage.token, subscriber);
    if ("ok" in evidence) return evidence;
    // The session names the epoch and key that were checked, so a change since then ends it at its first request.
    return (await this.#count(parties, proof)) ?? sessions.open({ ...parties, now: settings.now() }, evidence);
  }

  async issue(tokenId: string): Promise<Issued | Refusal> {
    const { state, sessions } = this.#parts;
    const found = isTokenId(tokenId) ? await state.resolve(tokenId, true) : notFound(quote(tokenId));
    return found.ok ? (judgeTokens(found, true) ?? sessions.open(found, { by: "program" })) : found;
  }

  #judgeTime({ kind, time }: Proof, now: number): Refusal | null {
    const subject = kind === "nep413" ? "The time in the nonce's first 8 bytes (Unix milliseconds)" : "The timestamp";
    const details = { server_time: Math.floor(now / 1000) };
    const outside = (what: string): Refusal =>
      refusal("LOGIN_CHALLENGE_TIMESTAMP_INVALID", `${subject} ${what}`, details);
    if (time > now + PROOF_AHEAD_MS)
      return outside(`is more than ${PROOF_AHEAD_MS / 1000} s ahead of this API's clock`);
    if (time < now - PROOF_AGE_MS) return outside(`is more than ${PROOF_AGE_MS / 1000} s old`);
    if (time < this.#parts.store.remembersFrom) return outside("is from before this API started. Sign again");
    return null;
  }

  #judgeAudience({ kind, audience }: Proof, own: Token): Refusal | null {
    if (audience === undefined || audience === own.token_id) return null;
    const message = `The login is meant for ${quote(audience)}, but this API is the token ${own.token_id}`;
    if (kind === "timestamp") return refusal("LOGIN_AUDIENCE_MISMATCH", `${message}. Use a token under this one`);
    const url = own.metadata.subjectuniqueidentifier_url;
    const names = [url, ...this.#parts.settings.recipients];
    if (URL.canParse(url)) names.push(new URL(url).origin, new URL(url).host);
    return names.includes(audience) ? null : refusal("LOGIN_VERIFICATION_FAILED", message);
  }

  async #find(tokenId: string, subscriber: string | null): Promise<Parties | Refusal> {
    const { state, settings } = this.#parts;
    if (subscriber === null || state.mirror.knows(tokenId)) return state.resolve(tokenId, false);
    const paused = this.#misses.judge(subscriber, settings.now());
    if (paused) return paused;
    const found = await state.resolve(tokenId, false);
    if (!found.ok && found.code === "RODIT_NOT_FOUND") this.#misses.add(subscriber, settings.now());
    return found;
  }

  async #verify(proof: Proof, token: Token, subscriber: string | null): Promise<Evidence | Refusal> {
    const { ownerKeys, settings, state } = this.#parts;
    const { nonce, publicKey } = proof;
    if (proof.kind === "assertion" || (proof.kind === "timestamp" && token.keys.length > 0)) {
      const key = keysFor(token.keys, "auth", settings.now()).find(({ public_key }) => signedBy(proof, public_key));
      if (key) return { by: "token", key: key.public_key, nonce };
      return refusal("LOGIN_BASE64URL_SIGNATURE_INVALID", "The signature is not that of a live auth key of the token");
    }

    const code = proof.kind === "nep413" ? "LOGIN_VERIFICATION_FAILED" : "LOGIN_BASE64URL_SIGNATURE_INVALID";
    const subject = proof.kind === "nep413" ? "The signature" : "The token has no keys, and the signature";
    const notOwner = refusal(code, `${subject} is not that of a full-access key of the owner, ${token.owner_id}`);
    if (proof.signature.length !== 64 || (publicKey !== undefined && !signedBy(proof, publicKey))) return notOwner;
    if (!ownerKeys) return refusal(code, `${subject} cannot be checked: this API has no NEAR_RPC_URL for owners' keys`);
    try {
      const found = await ownerKeys(token.owner_id, publicKey, subscriber);
      if (!found) return tooManyLogins("needed an owner's key", LOOKUPS_PER_SUBSCRIBER, 1, 1);
      const keys = found.filter((key) => key.startsWith("ed25519:"));
      const holds = publicKey
        ? keys.includes(publicKey)
        : keys.slice(0, KEYS_TRIED).some((key) => signedBy(proof, key));
      return holds ? { by: "owner", nonce } : notOwner;
    } catch (error) {
      return state.unavailable(error);
    }
  }

  /**
   * Uses up the proof, and counts the login for the customer, whose sub-keys could otherwise fill the store. A replay
   * is given back, so that it cannot lock the holder out.
   */
  async #count({ lineage }: Parties, proof: Proof | null): Promise<Refusal | null> {
    const { token_id } = customerOf(lineage.access.lineage);
    const { store, settings } = this.#parts;
    const now = settings.now();
    const limit = settings.loginsPerMinute;
    const budgets: Budget[] = [
      { counter: `${token_id} logins`, tokenId: token_id, route: null, limit, windowSeconds: 60, firstStart: 0 },
    ];
    const taking = await store.take(null, budgets, now);
    if (!("readings" in taking)) return storeDown();
    if (taking.outcome === "full") {
      const refused = refusal(
        "TOO_MANY_LOGINS",
        `A token and its sub-keys may log in ${limit} times a minute. Keep the JWT`,
      );
      return { ...refused, rate: rateStatus(budgets, taking.readings, now) };
    }
    if (!proof) return null;
    return store.attempt(async () => {
      // It is kept a little longer than it is good, for replicas whose clocks are behind.
      if (await store.useProof(compact(proof.id), proof.time + PROOF_AGE_MS + PROOF_AHEAD_MS, now)) return null;
      await store.giveBack(budgets, taking.readings);
      const advice =
        proof.kind === "timestamp" && proof.nonce === undefined
          ? "Add a nonce to log in twice in one second"
          : "Sign a new one";
      return refusal("LOGIN_NONCE_REPLAY", `This proof has been used. ${advice}`);
    });
  }
}
