// How soon a revocation is enforced, from its final block through indexer, database and feed: under the default
// `rodit serve`, which polls a node, and under `rodit dev`, whose block source holds a request open for the next block.
// With RODIT_TEST_DATABASE_URL the indexes are on Postgres, otherwise embedded.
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
import { type Service, startDev, startServe } from "./verifier/dev.ts";
import { logIn, requestOf } from "./verifier/provider.ts";

const { values } = parseArgs({ options: { revocations: { type: "string", default: "100" } } });
const postgresUrl = process.env.RODIT_TEST_DATABASE_URL;
/** The default on any node but a free one. */
const POLL_MS = 1000;
const DEADLINE_MS = 60_000;

const stack = await startDev(postgresUrl);
let serve: Service<{ apiUrl: string }> | undefined;
const verifiers: Verifier[] = [];
try {
  const options = { credentials: stack.credentials.server, logger: { warn: () => {} }, env: {} };
  const byFeed = await createVerifier(options);
  verifiers.push(byFeed);
  const byRpc = await createVerifier({ ...options, apiUrl: null, rpcUrl: stack.rpcUrl });
  verifiers.push(byRpc);
  serve = await startServe(postgresUrl, stack);
  verifiers.push(await createVerifier({ ...options, apiUrl: serve.apiUrl }));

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

  const fromFinal: [number[], number[], number[]] = [[], [], []];
  for (let run = 0; run < Number(values.revocations); run++) {
    const token = await mint();
    const callers = await Promise.all(verifiers.map((verifier) => caller(verifier, token)));
    // The mint was seen at a poll, and a revocation comes at any point between two.
    await sleep(Math.random() * POLL_MS);
    const [times, { changes }] = await Promise.all([
      Promise.all(callers.map((refused) => refused())),
      contract.call("rodit_revoke", { token_id: token.id }),
    ]);
    assert(changes[0]?.kind === "revoke");
    // The devnet stamps a block, runs its calls, and then makes it final by writing it to this file. Nothing else has
    // been written there since. A file's time is rounded down by a few milliseconds, which counts against the verifier.
    const final = Math.floor(statSync(folder.path("devnet", "blocks.jsonl")).mtimeMs);
    assert(final <= Math.min(...times), "a later block has been written");
    for (const [at, time] of times.entries()) fromFinal[at]?.push(time - final);
  }

  const row = (times: number[], target = ""): object => ({
    runs: times.length,
    "median, ms": median(times),
    "p99, ms": times.toSorted((a, b) => a - b)[Math.ceil(times.length * 0.99) - 1],
    target,
  });
  console.log(`The index is ${postgresUrl ? "on Postgres" : "embedded"}`);
  console.table({
    "final block to 401, the default `rodit serve`": row(fromFinal[2]),
    "final block to 401, RPC alone": row(fromFinal[1]),
    "final block to 401, a source that pushes blocks": row(fromFinal[0], "p99 under 100"),
  });
} finally {
  await Promise.all(verifiers.map((verifier) => verifier.close()));
  await serve?.close();
  await stack.close();
}
