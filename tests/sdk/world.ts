// A provider's tokens in memory, a verifier over them, and a clock that a test can move.
import { randomBytes } from "node:crypto";
import type { ExecutionContext } from "ava";
import type { SigningKey } from "../../chain/keys.ts";
import { formatRoutes } from "../../core/terms/routes.ts";
import { loginText } from "../../core/wire/login.ts";
import { MemorySource, type Minted, type MintOptions } from "../../sdk/testing/memory-source.ts";
import {
  createVerifier,
  type Decision,
  MemoryStore,
  type RequestFacts,
  type Verifier,
  type VerifierOptions,
} from "../../sdk/verifier/index.ts";

export const routes = (entries: Record<string, string>) =>
  formatRoutes({ name: null, routes: Object.entries(entries).map(([path, value]) => ({ path, value })) });

export const authKey = (key: SigningKey, expires_at: string | null = null) => ({
  public_key: key.publicKey,
  uses: ["auth" as const],
  expires_at,
});

export const verdict = (decision: { ok: true } | { ok: false; status: number; code: string }) =>
  decision.ok ? "granted" : `${decision.status} ${decision.code}`;

/** A memory store that has been running for a while, so that a test need not wait for the next whole second. */
export function oldStore(now: () => number = Date.now) {
  return Object.assign(new MemoryStore({ now }), { remembersFrom: 0 });
}

export class World {
  /** Null while the clock is the real one. */
  time: number | null;
  readonly now = () => this.time ?? Date.now();
  readonly source = new MemorySource(this.now);
  readonly warnings: string[] = [];
  readonly root: Minted;
  readonly server: Minted;
  verifier!: Verifier;
  readonly #t: ExecutionContext;

  constructor(t: ExecutionContext, time: number | null) {
    this.#t = t;
    this.time = time;
    this.root = this.source.mint(null);
    this.server = this.source.mint(this.root.id);
  }

  /** Starts a verifier for the server token, which is closed with the test. */
  async start(options: VerifierOptions = {}) {
    const verifier = await createVerifier({
      credentials: this.server.credentials,
      source: this.source,
      store: oldStore(this.now),
      now: this.now,
      logger: { warn: (message) => this.warnings.push(message) },
      env: {},
      ...options,
    });
    this.#t.teardown(() => verifier.close());
    return verifier;
  }

  advance(seconds: number) {
    this.time = this.now() + seconds * 1000;
    this.source.beat();
  }

  client(terms: MintOptions["terms"] = {}, options: MintOptions = {}) {
    return this.source.mint(this.server.id, { terms, ...options });
  }

  proof(
    { id, key }: Pick<Minted, "id" | "key">,
    fields: { timestamp?: number; nonce?: string; audience?: string } = {},
  ) {
    const signed = {
      timestamp: Math.floor(this.now() / 1000),
      nonce: randomBytes(12).toString("base64url"),
      ...fields,
    };
    const signature = key.sign(loginText(id, signed.timestamp, signed.nonce, signed.audience));
    return { roditid: id, ...signed, roditid_base64url_signature: signature.toString("base64url") };
  }

  async login(token: Pick<Minted, "id" | "key">, verifier = this.verifier) {
    const result = await verifier.login(this.proof(token));
    if (!result.ok) throw new Error(`The login was refused: ${result.code}: ${result.message}`);
    return result.jwt;
  }

  async decide(
    jwt: string,
    line = "GET /api/echo",
    more: Partial<RequestFacts> = {},
    verifier = this.verifier,
  ): Promise<Decision> {
    return verifier.decide(request(jwt, line, more));
  }

  async ask(...args: Parameters<World["decide"]>) {
    return verdict(await this.decide(...args));
  }

  /** How many of `times` requests are granted. */
  async spend(times: number, ...args: Parameters<World["decide"]>) {
    const decisions = await Promise.all(Array.from({ length: times }, () => this.decide(...args)));
    return decisions.filter(({ ok }) => ok).length;
  }
}

export function request(jwt: string, line = "GET /api/echo", more: Partial<RequestFacts> = {}): RequestFacts {
  const [method = "", target = ""] = line.split(" ");
  return { method, target, peer: "203.0.113.5", ...more, headers: { authorization: `Bearer ${jwt}`, ...more.headers } };
}

export const NOON = Date.parse("2027-03-10T12:00:00Z");

/** The clock stands at `time` until it is advanced; null gives the real one. */
export async function makeWorld(t: ExecutionContext, options: VerifierOptions = {}, time: number | null = NOON) {
  const world = new World(t, time);
  world.verifier = await world.start(options);
  return world;
}
