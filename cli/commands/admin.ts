import { Argument, type Command } from "commander";
import { accountId, type Context, examples, withContext } from "../command.ts";
import { type ConnectedContract, connect } from "../contract.ts";
import { fail } from "../io/failure.ts";
import { type SenderFlags, type Sent, sendCall, senderOptions } from "../transactions/send.ts";

const STEPS = ["show", "propose", "accept", "cancel"] as const;
type Step = (typeof STEPS)[number];

export function define(command: Command): void {
  command
    .description("Show or hand over the admin role: the admin proposes an account, and that account accepts.")
    .addArgument(new Argument("[step]").choices(STEPS).default("show"))
    .argument("[account]", "with propose: the next admin", accountId);
  senderOptions(command, "the admin; for accept, the proposed account");
  examples(command, "rodit admin propose ops.testnet", "rodit admin accept").action(withContext(run));
}

async function run(context: Context, step: Step, account: string | undefined, flags: SenderFlags): Promise<void> {
  if ((step === "propose") !== (account !== undefined)) {
    fail("USAGE", "An account is named with propose, and only there", "See `rodit admin --help`.");
  }
  const contract = await connect(context.folder, flags);
  const sent = step === "show" ? null : await take(contract, step, account ?? null, flags);
  const { admin_id, pending_admin_id } = sent ? await contract.reader.collection() : contract.collection;
  const pending = pending_admin_id ? [`Proposed: ${pending_admin_id}, who takes over with: rodit admin accept`] : [];
  context.print({ admin_id, pending_admin_id, ...sent }, [`Admin: ${admin_id}`, ...pending]);
}

function take(contract: ConnectedContract, step: Step, account_id: string | null, flags: SenderFlags): Promise<Sent> {
  const { admin_id, pending_admin_id } = contract.collection;
  if (step !== "accept")
    return sendCall(contract, [admin_id], flags, { method: "rodit_propose_admin", args: { account_id } });
  if (!pending_admin_id) fail("NOT_AUTHORIZED", "No account has been proposed", "Run `rodit admin propose ACCOUNT`.");
  return sendCall(contract, [pending_admin_id], flags, { method: "rodit_accept_admin", args: {} });
}
