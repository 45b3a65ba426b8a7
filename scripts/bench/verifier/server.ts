// One Express route behind one kind of guard. Each guard names the caller, counts it, and sends RateLimit headers.
// The peers check no routes, networks, countries or revocation, and their JWTs are less than half as long as ours.
import { generateKeyPairSync, randomUUID } from "node:crypto";
import type { AddressInfo } from "node:net";
import express, { type RequestHandler } from "express";
import { rateLimit } from "express-rate-limit";
import { createSigner, createVerifier } from "fast-jwt";
import { importSPKI, jwtVerify } from "jose";
import { RateLimiterMemory } from "rate-limiter-flexible";
import { readTerms } from "../../../core/input/index.ts";
import { forExpress } from "../../../sdk/adapters/express.ts";
import type { Kind, Ready } from "./kinds.ts";
import {
  apiKeyFor,
  CALLERS,
  CREDITS,
  cpuSeconds,
  LIMIT,
  logIn,
  planOf,
  ROUTE,
  startProvider,
  WINDOW_SECONDS,
} from "./provider.ts";

interface Guarded {
  guards: RequestHandler[];
  jwts: string[];
}

const [iss, aud] = ["server", "https://api.example.com"];
const { publicKey, privateKey } = generateKeyPairSync("ed25519", {
  publicKeyEncoding: { type: "spki", format: "pem" },
  privateKeyEncoding: { type: "pkcs8", format: "pem" },
});
const sign = createSigner({ key: privateKey, algorithm: "EdDSA", iss, aud, expiresIn: 3_600_000 });
const jwts = Array.from({ length: CALLERS }, () => sign({ sub: randomUUID() }));
const bare = async (): Promise<Guarded> => ({ guards: [], jwts });

const [kind, store] = process.argv.slice(2) as [Kind, string];

async function rodit(credits?: typeof CREDITS): Promise<Guarded> {
  const { verifier, customers } = await startProvider({ store });
  const plain = planOf(2);
  const plan = { ...plain, ...(credits && readTerms(credits, { routes: plain.permissioned_routes })) };
  const own: string[] = [];
  for (const token of customers(CALLERS, plan)) own.push(await logIn(verifier, token));
  return { guards: [forExpress(verifier).guard], jwts: own };
}

const GUARDS: Record<Kind, () => Promise<Guarded>> = {
  bare,
  "bare again": bare,

  "rodit-kit on memory": rodit,
  "rodit-kit on Redis": rodit,
  "rodit-kit on Postgres": rodit,
  "credits on memory": () => rodit(CREDITS),
  "credits on Redis": () => rodit(CREDITS),
  "credits on Postgres": () => rodit(CREDITS),

  async "rodit-kit on memory, with API keys"() {
    const { verifier, source, customers } = await startProvider({ apiKeys: true });
    const keys = customers(CALLERS, planOf(2)).map(({ id }) => apiKeyFor(source, id));
    return { guards: [forExpress(verifier).guard], jwts: keys };
  },

  async "jose + express-rate-limit"() {
    const key = await importSPKI(publicKey, "EdDSA");
    const checks = { algorithms: ["EdDSA"], issuer: iss, audience: aud };
    const identify: RequestHandler = (req, res, next) =>
      jwtVerify(req.headers.authorization?.slice(7) ?? "", key, checks).then(
        ({ payload }) => {
          res.locals.caller = payload;
          next();
        },
        () => void res.sendStatus(401),
      );
    const count = rateLimit({
      limit: LIMIT,
      windowMs: WINDOW_SECONDS * 1000,
      standardHeaders: "draft-6",
      legacyHeaders: false,
      keyGenerator: (_req, res) => res.locals.caller.sub,
    });
    return { guards: [identify, count], jwts };
  },

  async "fast-jwt + rate-limiter-flexible"() {
    const verify = createVerifier({
      key: publicKey,
      algorithms: ["EdDSA"],
      allowedIss: iss,
      allowedAud: aud,
      cache: 2 * CALLERS,
    });
    const limiter = new RateLimiterMemory({ points: LIMIT, duration: WINDOW_SECONDS });
    const guard: RequestHandler = (req, res, next) => {
      try {
        res.locals.caller = verify(req.headers.authorization?.slice(7) ?? "");
      } catch {
        res.sendStatus(401);
        return;
      }
      limiter.consume(res.locals.caller.sub).then(
        ({ remainingPoints, msBeforeNext }) => {
          res.setHeader("ratelimit-limit", `${LIMIT}`);
          res.setHeader("ratelimit-remaining", `${remainingPoints}`);
          res.setHeader("ratelimit-reset", `${Math.ceil(msBeforeNext / 1000)}`);
          res.setHeader("ratelimit-policy", `${LIMIT};w=${WINDOW_SECONDS}`);
          next();
        },
        () => res.sendStatus(429),
      );
    };
    return { guards: [guard], jwts };
  },
};

const hasFastProperties = new Function("object", "return %HasFastProperties(object)") as (object: object) => boolean;
const handler: RequestHandler = (req, res) => {
  res.json(req.url === ROUTE ? { ok: true } : { fastProperties: [req, res].map(hasFastProperties) });
};

const guarded = await GUARDS[kind]();
const server = express()
  .get(ROUTE, ...guarded.guards, handler)
  .listen(0, "127.0.0.1", () => {
    process.send?.({ port: (server.address() as AddressInfo).port, jwts: guarded.jwts } satisfies Ready);
  });
process.on("message", () => process.send?.(cpuSeconds())).on("disconnect", () => process.exit());
