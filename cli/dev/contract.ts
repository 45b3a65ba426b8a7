// Brings the devnet to a working contract. Each step looks before it acts, so a start that was cut short is finished.
import { existsSync } from "node:fs";
import { actions, PublicKey } from "near-api-js";
import { ONE_NEAR } from "../../chain/amounts.ts";
import { generateKey, SigningKey } from "../../chain/keys.ts";
import { ContractReader } from "../../chain/reader.ts";
import { NearRpc } from "../../chain/rpc.ts";
import { Sender } from "../../chain/sender.ts";
import type { Devnet } from "../../devnet/index.ts";
import type { ConnectedContract } from "../contract.ts";
import { accountKeyPath, readAccountKey, saveAccountKey } from "../folder/accounts.ts";
import type { Folder } from "../folder/folder.ts";
import { note } from "../io/terminal.ts";
import { ensureSponsor } from "../selling/sponsor.ts";
import { estimateDeploy } from "../transactions/deploy.ts";
import { findSender } from "../transactions/send.ts";
import { DEV_CONTRACT, DEV_CUSTOMERS, DEV_NETWORK, DEV_PROVIDER } from "./names.ts";

const STARTING_BALANCE = 10_000n * ONE_NEAR;
const SPONSOR_BALANCE = 100n * ONE_NEAR;

async function createAccounts(folder: Folder, devnet: Devnet, rpc: NearRpc): Promise<void> {
  const root = new Sender({ rpc, accountId: devnet.rootAccountId, secretKey: devnet.rootSecretKey });
  for (const accountId of [DEV_CONTRACT, DEV_PROVIDER, ...DEV_CUSTOMERS]) {
    if (await rpc.account(accountId)) continue;
    const path = accountKeyPath(folder, accountId);
    if (!existsSync(path)) saveAccountKey(folder, accountId, generateKey());
    const publicKey = PublicKey.fromString(SigningKey.parse(readAccountKey(path)).publicKey);
    const steps = [actions.createAccount(), actions.transfer(STARTING_BALANCE), actions.addFullAccessKey(publicKey)];
    await root.send(accountId, steps);
  }
  const sponsorId = ensureSponsor(folder).accountId;
  if (!(await rpc.account(sponsorId))) await root.send(sponsorId, [actions.transfer(SPONSOR_BALANCE)]);
}

export async function prepareContract(folder: Folder, devnet: Devnet, code: Uint8Array): Promise<ConnectedContract> {
  const reader = new ContractReader(new NearRpc(devnet.rpcUrl, { timeoutMs: 60_000 }), DEV_CONTRACT);
  await createAccounts(folder, devnet, reader.rpc);

  const estimate = await estimateDeploy(reader, code, { network: DEV_NETWORK, admin_id: DEV_PROVIDER });
  if (estimate.action === "deploy" || !folder.deployment()) {
    const tokens = { root: null, server: null, client: null };
    const place = { network: DEV_NETWORK, contract_id: DEV_CONTRACT, rpc_url: null, api_url: null };
    folder.saveDeployment({ ...place, first_block: estimate.action === "deploy" ? estimate.height : null, tokens });
  }
  if (estimate.call) {
    note(estimate.action === "deploy" ? "Deploying the contract" : "Upgrading the contract");
    const client = await findSender(folder, DEV_NETWORK, reader, [DEV_CONTRACT], {});
    await client.deploy(code, estimate.call);
  }
  return { folder, reader, collection: await reader.collection() };
}
