import { writeFileSync } from "node:fs";
import { shellWord } from "../../core/shell.ts";
import { type Deployment, FOLDER_VERSION, type Folder } from "./folder.ts";

/** Writes the SDK's variables, for `node --env-file` or a shell. Commands never read the file. Gives its path. */
export function writeSettings(
  folder: Folder,
  deployment: Pick<Deployment, "network" | "contract_id" | "rpc_url" | "api_url">,
): string {
  const variables = {
    NEAR_NETWORK: deployment.network,
    NEAR_CONTRACT_ID: deployment.contract_id,
    NEAR_RPC_URL: deployment.rpc_url,
    RODIT_API_URL: deployment.api_url,
  };
  const lines = Object.entries(variables).flatMap(([name, value]) => (value ? `${name}=${shellWord(value)}\n` : []));
  const path = folder.path("settings.env");
  writeFileSync(path, `# Written by rodit, format ${FOLDER_VERSION}\n${lines.join("")}`, { mode: 0o600 });
  return path;
}
