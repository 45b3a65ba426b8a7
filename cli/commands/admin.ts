import { Argument, type Command } from "commander";
import { type Chain, connect } from "../chain.ts";
import { accountId, type Context, contextOf, examples } from "../command.ts";
import { fail } from "../failure.ts";
import { type ActingFlags, act, actingOptions, type Sent } from "../transactions/send.ts";

const STEPS = ["show", "propose", "accept", "cancel"] as const;
type Step = (typeof STEPS)[number];

export function define(command: Command): void {
  command
    .description("Show or hand over the admin role: the admin proposes an account, and that account accepts.")
    .addArgument(new Argument("[step]").choices(STEPS).default("show"))
    .argument("[account]", "with propose: the next admin", accountId);
  actingOptions(command, "the admin; for accept, the proposed account");
  examples(command, "rodit admin propose ops.testnet", "rodit admin accept").action(
    (step: Step, account: string | undefined, flags: ActingFlags) => run(contextOf(command), step, account, flags),
  );
}

async function run(context: Context, step: Step, account: string | undefined, flags: ActingFlags): Promise<void> {
  if ((step === "propose") !== (account !== undefined)) {
    fail("USAGE", "An account is named with propose, and only there", "See `rodit admin --help`.");
  }
  const chain = await connect(context.folder, flags);
  const sent = step === "show" ? null : await take(chain, step, account ?? null, flags);
  const { admin_id, pending_admin_id } = sent ? await chain.reader.collection() : chain.collection;
  const pending = pending_admin_id ? [`Proposed: ${pending_admin_id}, who takes over with: rodit admin accept`] : [];
  context.print({ admin_id, pending_admin_id, ...sent }, [`Admin: ${admin_id}`, ...pending]);
}

function take(chain: Chain, step: Step, account_id: string | null, flags: ActingFlags): Promise<Sent> {
  const { admin_id, pending_admin_id } = chain.collection;
  if (step !== "accept") return act(chain, [admin_id], flags, { method: "rodit_propose_admin", args: { account_id } });
  if (!pending_admin_id) fail("NOT_AUTHORIZED", "No account has been proposed", "Run `rodit admin propose ACCOUNT`.");
  return act(chain, [pending_admin_id], flags, { method: "rodit_accept_admin", args: {} });
}
