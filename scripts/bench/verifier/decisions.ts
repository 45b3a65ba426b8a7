// The process that the decision benchmark measures.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { generateKey, publicKeyObject, verifySignature } from "../../../chain/keys.ts";
import type { Decision } from "../../../sdk/verifier/index.ts";
import { median } from "../support/median.ts";
import { CALLERS, cpuSeconds, logIn, type Provider, planOf, proofOf, requestOf, startProvider } from "./provider.ts";

const ROUNDS = 9;

/** Prepares a batch outside the measurement, and gives the work to time and how many operations that is. */
type Trial = () => { run(): unknown; operations: number };

const usual = await startProvider({ loginsPerMinute: 1e9 });
const { verifier, server, customers, reads } = usual;

/** A provider whose document has this many operations: pairs of a parameter and its sibling. */
function documenting(operations: number): Promise<Provider> {
  const paths = Array.from({ length: operations }, (_, at) => [
    `/api/things${at >> 1}/${at % 2 ? "export" : "{id}"}`,
    { get: {} },
  ]);
  return startProvider({ loginsPerMinute: 1e9, openapi: { openapi: "3.1.0", paths: Object.fromEntries(paths) } });
}

const [smallApi, largeApi] = [await documenting(2), await documenting(1000)];

async function decisions(routeCount: number, targetOf?: (at: number) => string, provider = usual): Promise<Trial> {
  const { verifier, customers } = provider;
  const jwts = await Promise.all(customers(CALLERS, planOf(routeCount)).map((token) => logIn(verifier, token)));
  // Two turns of every caller, so that no request shares a string with the caller's last one.
  const requests = [0, 1].flatMap(() => jwts.map((jwt, at) => requestOf(jwt, at, targetOf?.(at))));
  const run = (): void => {
    for (const request of requests) if (!(verifier.decide(request) as Decision).ok) throw new Error("refused");
  };
  return () => ({ run, operations: requests.length });
}

const key = generateKey();
const message = randomBytes(256);
const [signature, publicKey] = [key.sign(message), publicKeyObject(key.publicKey)];
const repeat =
  (operation: () => unknown): Trial =>
  () => ({ run: () => Array.from({ length: 100 }, operation), operations: 100 });
const loggingIn = customers(CALLERS, planOf(2));
await Promise.all(loggingIn.map((token) => logIn(verifier, token)));
const origins = loggingIn.map((_, at) => requestOf("", at));
let serial = 0;

const trials = {
  verify: { batches: 4, trial: repeat(() => assert(verifySignature(publicKey, message, signature))) },
  sign: { batches: 4, trial: repeat(() => key.sign(message)) },
  few: { batches: 50, trial: await decisions(2) },
  many: { batches: 50, trial: await decisions(250) },
  fewWithIds: { batches: 50, trial: await decisions(2, () => `/api/things0/${serial++}`) },
  manyWithIds: { batches: 50, trial: await decisions(250, (at) => `/api/things${at % 249}/${serial++}`) },
  fewKnown: { batches: 50, trial: await decisions(2, () => `/api/things0/${serial++}`, smallApi) },
  manyKnown: { batches: 50, trial: await decisions(2, () => `/api/things0/${serial++}`, largeApi) },
  login: {
    batches: 1,
    trial() {
      const proofs = loggingIn.map((token) => proofOf(token, server.id));
      const run = async (): Promise<void> => {
        for (const [at, proof] of proofs.entries()) assert((await verifier.login(proof, origins[at])).ok);
      };
      return { run, operations: proofs.length };
    },
  },
} satisfies Record<string, { batches: number; trial: Trial }>;
type Rates = Record<keyof typeof trials, number>;

async function round(): Promise<Rates> {
  const rates: Record<string, number> = {};
  for (const [name, { batches, trial }] of Object.entries(trials)) {
    // The trials together have more callers than a verifier keeps ready, so each first brings its own back.
    await trial().run();
    let [seconds, done] = [0, 0];
    for (let batch = 0; batch < batches; batch++) {
      const { run, operations } = trial();
      const start = cpuSeconds();
      await run();
      seconds += cpuSeconds() - start;
      done += operations;
    }
    rates[name] = done / seconds;
  }
  return rates as Rates;
}

await round();
const readsBefore = reads();
const rounds: Rates[] = [];
while (rounds.length < ROUNDS) rounds.push(await round());

const row = (name: keyof Rates, against: string, peer: (rates: Rates) => number, target: string): object => ({
  "per CPU second": Math.round(median(rounds.map((rates) => rates[name]))),
  ratio: Number(median(rounds.map((rates) => rates[name] / peer(rates))).toFixed(2)),
  against,
  target,
});
console.log(`${CALLERS} callers with every term set, medians of ${ROUNDS} rounds`);
console.table({
  "Ed25519 verify": row("verify", "itself", ({ verify }) => verify, ""),
  "decision, 2 routes, capped": row("few", "verify", ({ verify }) => verify, "60"),
  "decision, 250 routes, capped": row("many", "2 routes", ({ few }) => few, "0.7"),
  "decision, 2 routes, ids in paths": row("fewWithIds", "verify", ({ verify }) => verify, "60"),
  "decision, 250 routes, ids in paths": row("manyWithIds", "2 routes", ({ fewWithIds }) => fewWithIds, "0.7"),
  "decision, 1,000 known operations": row("manyKnown", "2 known", ({ fewKnown }) => fewKnown, "0.7"),
  login: row("login", "verify + sign", ({ verify, sign }) => 1 / (1 / verify + 1 / sign), "0.5"),
});
console.log(`Reads of chain or index in all that: ${reads() - readsBefore}`);
for (const provider of [usual, smallApi, largeApi]) await provider.verifier.close();
