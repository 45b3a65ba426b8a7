import { type Command, Option } from "commander";
import { accountId, type Context, credentialsSetting, examples, withContext } from "../command.ts";
import { type ConnectedContract, type ContractFlags, connect, requireRpcUrl } from "../contract.ts";
import { checkBalance, checkClock, checkCode, checkNodes } from "../doctor/chain.ts";
import { checkIndex } from "../doctor/index-checks.ts";
import { checkKeys } from "../doctor/keys.ts";
import { checkOrders } from "../doctor/orders.ts";
import { ok, Report } from "../doctor/report.ts";
import { checkSettings, checkStore } from "../doctor/settings.ts";
import { note } from "../io/terminal.ts";

interface Flags extends ContractFlags {
  credentials?: string;
  repair?: boolean;
  quick?: boolean;
}

const NEED_THE_CONTRACT = ["code", "balance", "clock", "keys", "database", "index", "lag"];

export function define(command: Command): void {
  command
    .description("Check settings, nodes, code, keys, clock, database and lag, and compare the index with the contract.")
    .option("--repair", "mend the index where it differs from the contract")
    .addOption(new Option("--quick", "leave out the comparison, which reads every token").conflicts("repair"))
    .option("--credentials <file>", "credentials to check (default: CREDENTIALS_FILE_PATH, or the server's)")
    .option("--contract <id>", "the contract (default: the deployment's, or NEAR_CONTRACT_ID)", accountId)
    .option("--rpc <url>", "NEAR RPC nodes, joined by commas (default: NEAR_RPC_URL, or the deployment's)");
  examples(command, "rodit doctor --repair").action(withContext(run));
}

async function reachContract(
  { folder }: Context,
  flags: Flags,
  report: Report,
): Promise<ConnectedContract | undefined> {
  let contract: ConnectedContract | undefined;
  await report.run("settings", () => checkSettings(folder, flags));
  if (!(await report.run("rpc", () => checkNodes(requireRpcUrl(folder, flags))))) {
    report.skip(["contract"], "No node answers");
    return undefined;
  }
  await report.run("contract", async () => {
    contract = await connect(folder, flags);
    const { network, admin_id, seq } = contract.collection;
    return ok(`${contract.reader.contractId} on ${network} is at change ${seq}; its admin is ${admin_id}`);
  });
  return contract;
}

async function run(context: Context, flags: Flags): Promise<void> {
  const report = new Report();
  const contract = await reachContract(context, flags, report);
  if (contract) {
    await report.run("code", () => checkCode(contract));
    await report.run("balance", () => checkBalance(contract));
    await report.run("clock", () => checkClock(contract));
    await report.run("keys", () => checkKeys(contract, flags.credentials ?? credentialsSetting()));
    await checkIndex(report, contract, flags);
    await checkOrders(report, contract);
  } else {
    report.skip(NEED_THE_CONTRACT, "The contract cannot be read");
  }
  await report.run("store", checkStore);

  const { failures } = report;
  context.print({ ok: failures.length === 0, checks: report.checks }, report.lines());
  if (failures.length === 0) return;
  note(`Failed: ${[...new Set(failures.map(({ name }) => name))].join(", ")}`);
  process.exitCode = 1;
}
