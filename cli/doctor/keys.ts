import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { readCredentials } from "../../core/input/files/credentials.ts";
import { shellWord } from "../../core/shell.ts";
import { keyEnd, keysFor } from "../../core/token/keys.ts";
import { effectiveStatus } from "../../core/token/lineage.ts";
import type { Token } from "../../core/token/token.ts";
import { setting } from "../command.ts";
import { type ConnectedContract, requireLineage } from "../contract.ts";
import type { Folder } from "../folder/folder.ts";
import { issueKeyPath, readKeyFile } from "../folder/token-keys.ts";
import { readInput } from "../io/files.ts";
import { type Finding, failed, ok, skipped, warning } from "./report.ts";

const SOON_MS = 14 * 86_400_000;

function keyFiles(folder: Folder): string[] {
  return ["accounts", "credentials", "issue-keys"]
    .map((name) => folder.path(name))
    .filter((path) => existsSync(path))
    .flatMap((path) => readdirSync(path).map((name) => join(path, name)));
}

function checkModes(files: string[]): Finding[] {
  const open = process.platform === "win32" ? [] : files.filter((path) => statSync(path).mode & 0o077);
  if (!open[0]) return [];
  const others = open.length > 1 ? `, and ${open.length - 1} more key files` : "";
  return [failed(`Other users can open ${open[0]}${others}`, `chmod 600 ${shellWord(open[0])}`)];
}

async function checkIssuer(contract: ConnectedContract, tokenId: string): Promise<Finding> {
  const lineage = await requireLineage(contract, tokenId);
  const [token] = lineage;
  const status = effectiveStatus(lineage, Date.now());
  const name = `The ${token.class} ${tokenId}`;
  if (status !== "active") return failed(`${name} is ${status}`, `\`rodit show ${tokenId}\` says why.`);
  const held = keysFor(token.keys, "issue", Date.now()).some((key) => issueKeyPath(contract.folder, key.public_key));
  if (held) return ok(`${name} is active, and the folder holds its issue key`);
  const remedy = `To mint from here, restore its file or run \`rodit keys ${tokenId} add --use issue\`.`;
  return warning(`${name} has no issue key in the folder`, remedy);
}

function checkAuthKey(token: Token, publicKey: string, path: string): Finding {
  const key = keysFor(token.keys, "auth", Date.now()).find(({ public_key }) => public_key === publicKey);
  const remedy = `Its owner makes new credentials with \`rodit keys ${token.token_id} rotate --out FILE\`.`;
  if (!key) return failed(`${path} does not hold an unexpired auth key of ${token.token_id}`, remedy);
  if (keyEnd(key) < Date.now() + SOON_MS) return warning(`The key in ${path} ends at ${key.expires_at}`, remedy);
  if (key.uses.includes("issue")) return warning(`The key in ${path} can also mint`, "Give servers an auth key only.");
  return ok(`${path} holds an auth key of ${token.token_id}`);
}

async function checkCredentials(contract: ConnectedContract, path: string): Promise<Finding> {
  const { token_id, contract_id } = readInput(path, readCredentials);
  const tokenId = token_id ?? setting("RODIT_TOKEN_ID");
  if (!tokenId) return failed(`${path} names no token`, "Set RODIT_TOKEN_ID.");
  if (contract_id !== null && contract_id !== contract.reader.contractId) {
    return failed(`${path} is for ${contract_id}`, "Check it with that contract's --dir, or with --contract.");
  }
  const [token] = await requireLineage(contract, tokenId);
  return checkAuthKey(token, readKeyFile(path).publicKey, path);
}

/** `credentials` is a file to check in place of the folder's own server credentials. */
export async function checkKeys(contract: ConnectedContract, credentials: string | undefined): Promise<Finding[]> {
  const { folder } = contract;
  const { root, server } = folder.deployment()?.tokens ?? {};
  const own = server && existsSync(folder.credentialsPath(server)) ? folder.credentialsPath(server) : undefined;
  const path = credentials ?? own;

  const findings = checkModes([...keyFiles(folder), ...(credentials && existsSync(credentials) ? [credentials] : [])]);
  for (const tokenId of [root, server]) if (tokenId) findings.push(await checkIssuer(contract, tokenId));
  if (path) findings.push(await checkCredentials(contract, path));
  return findings.length > 0
    ? findings
    : [skipped("The folder names no root or server, and no --credentials were given")];
}
