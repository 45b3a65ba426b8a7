// How soon a revocation is enforced, on a whole `rodit dev`: from the final block through indexer, database and feed,
// and from the start of `rodit revoke`. With RODIT_TEST_DATABASE_URL the index is on Postgres, otherwise embedded.
import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { ulid } from "ulid";
import { ContractClient } from "../../chain/client.ts";
import { generateKey, signOffer } from "../../chain/keys.ts";
import { NearRpc } from "../../chain/rpc.ts";
import { accountKeyPath, readAccountKey } from "../../cli/folder/accounts.ts";
import { Folder } from "../../cli/folder/folder.ts";
import { findIssueKey } from "../../cli/folder/token-keys.ts";
import { draftMint } from "../../core/offers/draft.ts";
import { keysFor } from "../../core/token/keys.ts";
import type { Token } from "../../core/token/token.ts";
import { createVerifier, type Verifier } from "../../sdk/verifier/index.ts";
import { median } from "./support/median.ts";
import { startDev } from "./verifier/dev.ts";
import { logIn, requestOf } from "./verifier/provider.ts";

const { values } = parseArgs({ options: { revocations: { type: "string", default: "200" } } });
const postgresUrl = process.env.RODIT_TEST_DATABASE_URL;
const COMMANDS = 9;
const DEADLINE_MS = 60_000;

const stack = await startDev(postgresUrl);
const verifiers: Verifier[] = [];
try {
  const options = { credentials: stack.credentials.server, logger: { warn: () => {} }, env: {} };
  const byFeed = await createVerifier(options);
  verifiers.push(byFeed);
  const byRpc = await createVerifier({ ...options, apiUrl: null, rpcUrl: stack.rpcUrl });
  verifiers.push(byRpc);

  const folder = new Folder(stack.dir);
  const { network, contract_id } = byFeed.credentials;
  const ancestors = [...((await byFeed.lineage(byFeed.token.token_id)) as Token[])];
  const { token_id: serverId, owner_id, keys, metadata } = byFeed.token;
  const secretKey = readAccountKey(accountKeyPath(folder, owner_id));
  const contract = new ContractClient({
    rpc: new NearRpc(stack.rpcUrl),
    contractId: contract_id,
    accountId: owner_id,
    secretKey,
  });
  const issueKey = findIssueKey(folder, serverId, keysFor(keys, "issue", Date.now()));

  async function mint(): Promise<{ id: string; key: ReturnType<typeof generateKey> }> {
    const [token_id, key] = [ulid(), generateKey()];
    const offer = draftMint({
      ...{ network, contract_id, token_id, owner_id, ancestors, now: Date.now() },
      class: "client",
      keys: [{ public_key: key.publicKey, uses: ["auth"], expires_at: null }],
      terms: { permissioned_routes: metadata.permissioned_routes },
    });
    await contract.submit(signOffer(offer, issueKey));
    return { id: token_id, key };
  }

  /** Logs in, and gives a function that asks each millisecond and gives the time of the first 401. */
  async function caller(verifier: Verifier, token: Awaited<ReturnType<typeof mint>>): Promise<() => Promise<number>> {
    const end = Date.now() + DEADLINE_MS;
    while (!(await verifier.lineage(token.id)) && Date.now() < end) await sleep(5);
    const request = requestOf(await logIn(verifier, token), 0);
    assert((await verifier.decide(request)).ok);
    return async () => {
      while (Date.now() < end) {
        const decision = await verifier.decide(request);
        if (!decision.ok && decision.status === 401) return Date.now();
        await sleep(1);
      }
      throw new Error(`${token.id} was never refused`);
    };
  }

  const fromFinal: number[] = [];
  while (fromFinal.length < Number(values.revocations)) {
    const token = await mint();
    const refused = await caller(byFeed, token);
    const [time, { changes }] = await Promise.all([refused(), contract.call("rodit_revoke", { token_id: token.id })]);
    assert(changes[0]?.kind === "revoke");
    // The devnet stamps a block, runs its calls, and then makes it final by writing it to this file. Nothing else has
    // been written there since. A file's time is rounded down by a few milliseconds, which counts against the verifier.
    const final = Math.floor(statSync(folder.path("devnet", "blocks.jsonl")).mtimeMs);
    assert(final <= time, "a later block has been written");
    fromFinal.push(time - final);
  }

  const fromCommand: [number[], number[]] = [[], []];
  for (let run = 0; run < COMMANDS; run++) {
    const token = await mint();
    const callers = await Promise.all([byFeed, byRpc].map((verifier) => caller(verifier, token)));
    const start = Date.now();
    const [times] = await Promise.all([
      Promise.all(callers.map((refused) => refused())),
      stack.rodit("revoke", token.id),
    ]);
    for (const [at, time] of times.entries()) fromCommand[at]?.push(time - start);
  }

  const row = (times: number[], target = ""): object => ({
    runs: times.length,
    "median, ms": median(times),
    "p99, ms": times.toSorted((a, b) => a - b)[Math.ceil(times.length * 0.99) - 1],
    target,
  });
  console.log(`The index is ${postgresUrl ? "on Postgres" : "embedded"}`);
  console.table({
    "block final to 401, by feed": row(fromFinal, "p99 under 100"),
    "start of `rodit revoke` to 401, by feed": row(fromCommand[0]),
    "start of `rodit revoke` to 401, by RPC": row(fromCommand[1]),
  });
} finally {
  await Promise.all(verifiers.map((verifier) => verifier.close()));
  await stack.close();
}
