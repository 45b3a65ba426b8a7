// The web console of `rodit serve` and `rodit dev`.
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { actions } from "near-api-js";
import type { DevAccount } from "../../api/console/dev-wallet.ts";
import { type ConsoleFiles, readConsoleFiles } from "../../api/console/files.ts";
import { serveConsole } from "../../api/console/index.ts";
import { policyOrigin } from "../../api/console/policy.ts";
import { SigningKey } from "../../chain/keys.ts";
import { NearRpc, PUBLIC_NODES } from "../../chain/rpc.ts";
import { Sender } from "../../chain/sender.ts";
import { RoditError } from "../../core/errors.ts";
import { isHttpUrl } from "../../core/text.ts";
import { setting } from "../command.ts";
import { DEV_CUSTOMERS, DEV_PROVIDER } from "../dev/names.ts";
import { describeFailure } from "../failure.ts";
import { accountKeyPath, readAccountKey } from "../folder/accounts.ts";
import { consoleFolder } from "../package.ts";
import type { FeatureHost } from "./features.ts";

function devAccounts({ folder, rpcUrl, contractId }: FeatureHost): Map<string, DevAccount> {
  const rpc = new NearRpc(rpcUrl, { timeoutMs: 60_000 });
  const accounts = new Map<string, DevAccount>();
  for (const accountId of [DEV_PROVIDER, ...DEV_CUSTOMERS]) {
    const path = accountKeyPath(folder, accountId);
    if (!existsSync(path)) continue;
    const secretKey = readAccountKey(path);
    const sender = new Sender({ rpc, accountId, secretKey });
    accounts.set(accountId, {
      key: SigningKey.parse(secretKey),
      call: (...call) => sender.send(contractId, [actions.functionCall(...call)]),
    });
  }
  return accounts;
}

/** The service's own node is given out only if it is a bare loopback address: any other may hold a key. */
function browsersNode({ rpcUrl }: FeatureHost): (network: string | null) => string | null {
  const chosen = setting("RODIT_CONSOLE_RPC_URL");
  if (chosen !== undefined && !(isHttpUrl(chosen) && policyOrigin(chosen))) {
    throw new RoditError("INVALID_SETTING", "RODIT_CONSOLE_RPC_URL is not one http(s) URL", {
      remedy: "Give a node that anyone may use.",
    });
  }
  const local = /^http:\/\/(127\.0\.0\.1|localhost):\d+\/?$/.test(rpcUrl) ? rpcUrl : null;
  return (network) => chosen ?? PUBLIC_NODES.get(network ?? "") ?? local;
}

function walletsFolder(): string | undefined {
  const folder = setting("RODIT_CONSOLE_WALLETS");
  if (folder !== undefined && !existsSync(join(folder, "manifest.json"))) {
    throw new RoditError("INVALID_SETTING", "RODIT_CONSOLE_WALLETS has no manifest.json", {
      remedy: "Give a folder as docs/console.md describes.",
    });
  }
  return folder && resolve(folder);
}

/** Nothing waits for a build but the console's own requests, and one that fails stops nothing else. */
async function load({ lifetime, log }: FeatureHost): Promise<ConsoleFiles | null> {
  try {
    return readConsoleFiles(await consoleFolder(lifetime.signal));
  } catch (error) {
    if (!lifetime.signal.aborted) log.warn(`The console is not available: ${describeFailure(error).message}`);
    return null;
  }
}

export function webConsole(host: FeatureHost): void {
  const { app, store, contractId, network, folder } = host;
  serveConsole(app, {
    ...{ store, contractId, network },
    rpcUrl: browsersNode(host),
    rootId: folder.deployment()?.tokens.root ?? undefined,
    walletsFolder: walletsFolder(),
    devAccounts: host.command === "dev" ? devAccounts(host) : undefined,
    files: load(host),
  });
}
