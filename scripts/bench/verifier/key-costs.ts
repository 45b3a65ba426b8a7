// The part of the `keys` benchmark that needs no HTTP: a key's first use, and the heap under a flood of wrong keys.
import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { formatApiKey, newApiSecret } from "../../../chain/api-keys.ts";
import { generateKey, publicKeyObject, verifySignature } from "../../../chain/keys.ts";
import { median } from "../support/median.ts";
import { apiKeyFor, CALLERS, cpuSeconds, planOf, requestOf, startProvider } from "./provider.ts";

const ROUNDS = 5;
const WRONG_KEYS = 200_000;

const { verifier, source, customers } = await startProvider({ apiKeys: true });
const tokens = customers(CALLERS, planOf(2));
const signer = generateKey();
const message = randomBytes(256);
const [signature, publicKey] = [signer.sign(message), publicKeyObject(signer.publicKey)];

async function secondsFor<T>(items: T[], work: (item: T) => unknown): Promise<number> {
  const start = cpuSeconds();
  for (const item of items) await work(item);
  return cpuSeconds() - start;
}

const ratios: number[] = [];
while (ratios.length < ROUNDS) {
  const requests = tokens.map(({ id }, at) => requestOf(apiKeyFor(source, id), at));
  for (const { id } of tokens) await verifier.lineage(id);
  const firstUses = await secondsFor(requests, async (request) => assert((await verifier.decide(request)).ok));
  ratios.push(firstUses / (await secondsFor(requests, () => assert(verifySignature(publicKey, message, signature)))));
}
console.log(`A key's first use, its token being read: ${median(ratios).toFixed(2)} verifications. Target: at most 2`);

const heaps: string[] = [];
for (let flood = 0; flood < 4; flood++) {
  for (let sent = 0; sent < WRONG_KEYS; sent++) {
    const wrong = formatApiKey(tokens[sent % CALLERS]?.id as string, newApiSecret());
    assert(!(await verifier.decide(requestOf(wrong, 0))).ok);
    if (sent % 1000 === 0) await new Promise(setImmediate);
  }
  gc?.();
  heaps.push((process.memoryUsage().heapUsed / 1e6).toFixed(1));
}
console.log(`Heap in use after each ${WRONG_KEYS} wrong keys from one address, in MB: ${heaps.join(", ")}`);
await verifier.close();
