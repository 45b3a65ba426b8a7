// The commands that take one token and a memo: suspend, resume, revoke and burn.
import type { Command } from "commander";
import { ancestorsInPower } from "../../core/token/powers.ts";
import type { Token } from "../../core/token/token.ts";
import { contextOf, tokenId } from "../command.ts";
import { connect, type Lineage, requireLineage } from "../contract.ts";
import { owners, type SenderFlags, sendCall, senderOptions } from "./send.ts";

export interface StatusChange {
  method: "rodit_suspend" | "rodit_resume" | "rodit_revoke" | "rodit_burn";
  /** The token's own status afterwards. */
  status: "active" | "suspended" | "revoked" | "burnt";
  /** As in "Revoked ID". */
  done: string;
  /** Who may do it, in words for the help and as accounts, the most natural first. */
  who: string;
  accounts(lineage: Lineage): string[];
}

/** The owners of the ancestors that are in power come first. The others get the contract's reason for refusing them. */
export function inPowerFirst(lineage: Lineage, candidates: readonly Token[]): string[] {
  const [token] = lineage;
  const able = [...ancestorsInPower(lineage), token];
  return owners([...candidates.filter((each) => able.includes(each)), ...candidates]);
}

export function defineStatusChange(command: Command, change: StatusChange): Command {
  command.argument("<id>", "the token", tokenId).option("--memo <text>", "a reason, which is public on chain");
  return senderOptions(command, change.who).action(async (id: string, flags: SenderFlags & { memo?: string }) => {
    const context = contextOf(command);
    const contract = await connect(context.folder, flags);
    const accounts = change.accounts(await requireLineage(contract, id));
    const sent = await sendCall(contract, accounts, flags, {
      method: change.method,
      args: { token_id: id, memo: flags.memo },
    });
    context.print({ token_id: id, status: change.status, ...sent }, [`${change.done} ${id}`]);
  });
}
