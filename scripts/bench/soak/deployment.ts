// The soak's deployment: six processes on loopback, in a temporary folder.
import { execFile } from "node:child_process";
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { ContractClient } from "../../../chain/client.ts";
import type { SigningKey } from "../../../chain/keys.ts";
import { NearRpc } from "../../../chain/rpc.ts";
import { requireLineage } from "../../../cli/contract.ts";
import { prepareContract } from "../../../cli/dev/contract.ts";
import { DEV_CONTRACT, DEV_PROVIDER } from "../../../cli/dev/names.ts";
import { sampleTokens } from "../../../cli/dev/tokens.ts";
import { accountKeyPath, readAccountKey } from "../../../cli/folder/accounts.ts";
import { Folder, type Deployment as Saved } from "../../../cli/folder/folder.ts";
import { findIssueKey } from "../../../cli/folder/token-keys.ts";
import { contractCode } from "../../../cli/package.ts";
import { keysFor } from "../../../core/token/keys.ts";
import type { Token } from "../../../core/token/token.ts";
import { startDevnet } from "../../../devnet/index.ts";
import { freePorts } from "../../../tests/support/programs.ts";
import { Part, type PartSpec } from "../support/part.ts";
import { postgres, redis } from "../support/servers.ts";

const source = (path: string): string => join(import.meta.dirname, path);
const local = (port: number): string => `http://127.0.0.1:${port}`;
const answers = (url: string) => async (): Promise<boolean> =>
  (await fetch(url, { signal: AbortSignal.timeout(5000) })).ok;

export interface Deployment {
  /** In the order in which they must start. */
  parts: Record<"postgres" | "redis" | "devnet" | "serve" | "first" | "second", Part>;
  /** Where the replicas keep sessions and counts. */
  store: "redis" | "postgres";
  apiUrl: string;
  /** How many granted requests `rodit serve` has been told of. */
  granted(): Promise<number>;
  replicaUrls: string[];
  contract: ContractClient;
  /** The server token and its root. */
  ancestors: [Token, ...Token[]];
  issueKey: SigningKey;
  /** The tokens that exist before the churn. */
  sampleIds: string[];
}

export async function prepareDeployment(
  root: string,
  maxStaleness: number,
  store: Deployment["store"],
): Promise<Deployment> {
  chmodSync(root, 0o711);
  const [pgPort = 0, redisPort = 0, rpcPort = 0, apiPort = 0, ...replicaPorts] = await freePorts(6);
  const [rpcUrl, apiUrl, folder] = [local(rpcPort), local(apiPort), new Folder(join(root, "deployment"))];
  const database = postgres(join(root, "postgres"), pgPort);

  const devnet = await startDevnet({ dir: join(root, "devnet"), port: rpcPort });
  const chain = await prepareContract(folder, devnet, await contractCode(console.error));
  const tokens = await sampleTokens(chain, local(replicaPorts[0] ?? 0), false);
  const ancestors = await requireLineage(chain, tokens.server);
  await devnet.close();
  // From here on the folder is that of a deployment on some network, and no longer that of `rodit dev`.
  folder.saveDeployment({ ...(folder.deployment() as Saved), rpc_url: rpcUrl, api_url: apiUrl });

  const databaseUrl = `postgres://postgres@127.0.0.1:${pgPort}/postgres`;
  const rodit = source("../../../bin/rodit.js");
  const env = { PATH: process.env.PATH, NEAR_RPC_URL: rpcUrl, RODIT_MAX_STALENESS: `${maxStaleness}` };
  const part = (spec: Omit<PartSpec, "logFile">): Part =>
    new Part({ ...spec, logFile: join(root, `${spec.name}.log`) });
  const node = (name: string, args: string[], readyUrl: string, more: Record<string, string> = {}): Part =>
    part({
      name,
      command: [process.execPath, "--expose-gc", "--import=tsx", `--import=${source("probe.ts")}`, ...args],
      options: { cwd: source("."), env: { ...env, ...more } },
      ready: answers(readyUrl),
    });
  const replica = (name: string, port = 0): Part =>
    node(name, [source("../../../examples/replicas/replica.ts")], `${local(port)}/ready`, {
      PORT: `${port}`,
      CREDENTIALS_FILE_PATH: folder.credentialsPath(tokens.server),
      RODIT_API_URL: apiUrl,
      RODIT_STORE_URL: store === "redis" ? `redis://127.0.0.1:${redisPort}` : databaseUrl,
    });
  const serve = ["serve", "--dir", folder.root, "--port", `${apiPort}`, "--source", rpcUrl, "--start", "first"];

  return {
    parts: {
      postgres: part(await database),
      redis: part(redis(root, redisPort, "no")),
      devnet: node("devnet", [source("devnet.ts"), join(root, "devnet"), `${rpcPort}`], `${rpcUrl}/status`),
      serve: node("serve", [rodit, ...serve], `${apiUrl}/ready`, {
        DATABASE_URL: databaseUrl,
      }),
      first: replica("replica 1", replicaPorts[0]),
      second: replica("replica 2", replicaPorts[1]),
    },
    store,
    apiUrl,
    async granted() {
      const usage = [rodit, "usage", tokens.server, "--dir", folder.root, "--api", apiUrl, "--json"];
      return Number(JSON.parse((await promisify(execFile)(process.execPath, usage, { env })).stdout).granted);
    },
    replicaUrls: replicaPorts.map(local),
    contract: new ContractClient({
      rpc: new NearRpc(rpcUrl),
      contractId: DEV_CONTRACT,
      accountId: DEV_PROVIDER,
      secretKey: readAccountKey(accountKeyPath(folder, DEV_PROVIDER)),
    }),
    ancestors,
    issueKey: findIssueKey(folder, tokens.server, keysFor(ancestors[0].keys, "issue", Date.now())),
    sampleIds: Object.values(tokens),
  };
}
