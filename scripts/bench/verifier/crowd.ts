// The process that the sessions benchmark measures. Tokens are made as they are read, so only the verifier holds them.
import assert from "node:assert/strict";
import { createHash, randomBytes } from "node:crypto";
import { parseArgs } from "node:util";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { ulid } from "ulid";
import type { Token } from "../../../core/token/token.ts";
import type { StateSource } from "../../../core/wire/state.ts";
import { MemorySource } from "../../../sdk/testing/memory-source.ts";
import { logIn, planOf, proofOf, requestOf, startProvider } from "./provider.ts";

const { values } = parseArgs({ options: { sessions: { type: "string", default: "100000" } } });
const SESSIONS = Number(values.sessions);
const FLOOD_SECONDS = 5;
const ID_START = "01JBENCH00";

setFlagsFromString("--expose-gc");
const collect: () => void = runInNewContext("gc");

function memory(): Record<string, number> {
  collect();
  collect();
  const { heapUsed, heapTotal, rss } = process.memoryUsage();
  return {
    "heap in use, MB": Math.round(heapUsed / 1e6),
    "heap reserved, MB": Math.round(heapTotal / 1e6),
    "whole process, MB": Math.round(rss / 1e6),
    "its peak so far, MB": Math.round((process.resourceUsage().maxRSS * 1024) / 1e6),
  };
}

const chain = new MemorySource();
const server = chain.mint(chain.mint(null).id);
const { key } = server;
const plans = [2, 5, 20, 50, 250].map((routes) =>
  chain.token(chain.mint(server.id, { terms: planOf(routes), key }).id),
);
const idOf = (customer: number): string => ID_START + `${customer}`.padStart(16, "0");

function customerToken(token_id: string): Token {
  const customer = Number(token_id.slice(ID_START.length));
  const plan = plans[customer % plans.length] as Token;
  const serviceprovider_signature = createHash("sha512").update(token_id).digest("base64url");
  const metadata = { ...plan.metadata, serviceprovider_signature, userselected_dn: `Customer ${customer}` };
  return { ...plan, token_id, owner_id: `customer-${customer}.test.near`, serial: customer, metadata };
}

let reads = 0;
const source: StateSource = {
  follow: (onMessage, signal) => chain.follow(onMessage, signal),
  async read(ids) {
    reads++;
    const { seq, tokens } = await chain.read([server.id]);
    const customers = ids.filter((id) => id.startsWith(ID_START)).map(customerToken);
    return JSON.parse(JSON.stringify({ seq, tokens: [...tokens, ...customers] }));
  },
};
const { verifier } = await startProvider({ source, credentials: server.credentials });
const rows: Record<string, object> = { "at the start": memory() };

let jwt = "";
for (let customer = 0; customer < SESSIONS; customer++) {
  jwt = await logIn(verifier, { id: idOf(customer), key });
  assert((await verifier.decide(requestOf(jwt, customer))).ok);
  if (customer % 100 === 0) await new Promise(setImmediate);
  if (customer % 20_000 === 0) console.error(`${customer} of ${SESSIONS} sessions`);
}
assert.equal(verifier.status().tokens, SESSIONS + 2);
rows[`${SESSIONS} sessions`] = memory();

const [readsBefore, proof, start] = [reads, proofOf({ id: idOf(0), key }, server.id), Date.now()];
let [sent, waiting] = [0, 0];
while (Date.now() - start < FLOOD_SECONDS * 1000) {
  for (let burst = 0; burst < 20; burst++, sent++) {
    const forged = `${jwt.slice(0, -86)}${randomBytes(64).toString("base64url")}`;
    assert(!(await verifier.decide(requestOf(forged, sent))).ok);
    waiting++;
    const peer = `2001:db8::${(sent % 65_536).toString(16)}`;
    void verifier.login({ ...proof, roditid: ulid() }, { peer, headers: {} }).finally(() => waiting--);
  }
  await new Promise(setImmediate);
}
const perSecond = (reads - readsBefore) / ((Date.now() - start) / 1000);
while (waiting > 0) await new Promise((resolve) => setTimeout(resolve, 100));
rows[`after ${sent} unknown tokens and ${sent} bad JWTs`] = memory();

console.table(rows);
console.log(`Target: a peak under 300 MB. During the flood the index was read ${perSecond.toFixed(0)} times a second.`);
await verifier.close();
