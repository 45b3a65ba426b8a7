// `rodit amend --plan`. The contract shows what is left to do, so a run that was interrupted can simply be repeated.
import { hasCode } from "../../chain/errors.ts";
import { describeRate } from "../../cli/describe-token.ts";
import { customersPlan } from "../../core/pricing/plan-mark.ts";
import { planUpdate } from "../../core/pricing/plan-update.ts";
import { planNamed } from "../../core/pricing/prices.ts";
import { parseRate } from "../../core/terms/rates.ts";
import type { Token } from "../../core/token/token.ts";
import type { Plan } from "../../core/wire/signer-api.ts";
import type { Context } from "../command.ts";
import { type ConnectedContract, connect, requireLineage } from "../contract.ts";
import { describeFailure, type Failure, fail } from "../io/failure.ts";
import { note, table } from "../io/terminal.ts";
import { requirePrices } from "../selling/prices.ts";
import { draftFor, signAmendment } from "../transactions/amend.ts";
import { inTurn } from "../transactions/in-turn.ts";
import { submitOffer } from "../transactions/offers.ts";
import type { SenderFlags } from "../transactions/send.ts";

export interface PlanFlags extends SenderFlags {
  parent?: string;
  dryRun?: boolean;
  issueKey?: string;
}

interface Outcome {
  token_id: string;
  label: string;
  /** `due`: a dry run would amend it. `current`: it needs no amendment. */
  result: "amended" | "due" | "current" | "refused";
  changed: string[];
  /** In words, where it keeps credits of its own. */
  kept_credits: string | null;
  error?: Failure;
}

/** Refusals that concern one token, and so do not stop the others. */
const OWN_FAULTS = ["WIDER_THAN_PARENT", "TOKEN_NOT_ACTIVE", "TOKEN_NOT_FOUND", "OFFER_USED", "LIMIT_EXCEEDED"];

async function findServer(contract: ConnectedContract, flags: PlanFlags): Promise<string> {
  const id = flags.parent ?? contract.folder.deployment()?.tokens.server;
  if (!id) fail("PARENT_NOT_ALLOWED", "The deployment has no server token yet", "Name one with --parent.");
  const [server] = await requireLineage(contract, id);
  if (server.class !== "server") fail("PARENT_NOT_ALLOWED", `${id} is a ${server.class}`, "Name a server token.");
  return id;
}

/** From the contract, since an index that lags would leave out the newest. */
async function customersOn(contract: ConnectedContract, serverId: string, plan: Plan): Promise<Token[]> {
  const customers: Token[] = [];
  const isCustomer = (token: Token): boolean =>
    token.parent_id === serverId && token.status !== "revoked" && customersPlan(token) === plan.name;
  note(`Looking for the customers on ${plan.name}`);
  for await (const page of (await contract.reader.pin()).allTokens()) customers.push(...page.filter(isCustomer));
  return customers.sort((a, b) => a.serial - b.serial);
}

function outcomeOf({ token_id, metadata }: Token, plan: Plan): Outcome {
  const { terms, keepsCredits } = planUpdate(metadata, plan);
  const changed = Object.keys(terms);
  const kept_credits = keepsCredits ? describeRate(parseRate(metadata)) : null;
  const result = changed.length > 0 ? "due" : "current";
  return { token_id, label: metadata.userselected_dn, result, changed, kept_credits };
}

/** It is read again first: its holder may have topped it up since the list was made. */
async function bringToPlan(contract: ConnectedContract, id: string, plan: Plan, flags: PlanFlags): Promise<Outcome> {
  const lineage = await requireLineage(contract, id);
  const [token, ...ancestors] = lineage;
  const outcome = outcomeOf(token, plan);
  if (outcome.result === "current" || customersPlan(token) !== plan.name) {
    return { ...outcome, result: "current", changed: [] };
  }
  const { terms } = planUpdate(token.metadata, plan);
  if (flags.dryRun) {
    draftFor(contract, lineage, { terms });
    return outcome;
  }
  await submitOffer(contract, signAmendment(contract, lineage, { terms }, flags.issueKey), ancestors, flags);
  return { ...outcome, result: "amended" };
}

function print(context: Context, plan: Plan, dry_run: boolean, tokens: Outcome[], stopped?: { error: Failure }): void {
  const count = (result: Outcome["result"]): number => tokens.filter((each) => each.result === result).length;
  const counts = { amended: count("amended"), due: count("due"), current: count("current"), refused: count("refused") };
  const rows = tokens
    .filter(({ result, kept_credits }) => result !== "current" || kept_credits !== null)
    .map(({ token_id, label, result, changed, kept_credits, error }) => [
      ...[token_id, label, result, error?.message ?? changed.join(", ")],
      kept_credits === null ? "" : `keeps its credits: ${kept_credits}`,
    ]);
  const done = dry_run ? `Would amend ${counts.due}` : `Amended ${counts.amended}`;
  context.print({ plan: plan.name, dry_run, ...counts, tokens, ...stopped }, [
    ...table(rows),
    `${done} of ${tokens.length} on ${plan.name}. Up to date: ${counts.current}. Refused: ${counts.refused}.`,
  ]);
}

export async function amendPlan(context: Context, name: string, flags: PlanFlags): Promise<void> {
  const plan = planNamed(requirePrices(context.folder), name);
  const contract = await connect(context.folder, flags);
  const customers = await customersOn(contract, await findServer(contract, flags), plan);
  let firstRefusal: unknown;

  const step = async (token: Token, position: number): Promise<Outcome> => {
    const listed = outcomeOf(token, plan);
    if (listed.result === "current") return listed;
    const outcome = await bringToPlan(contract, token.token_id, plan, flags).catch((error: unknown): Outcome => {
      if (!OWN_FAULTS.some((code) => hasCode(error, code))) {
        note(`Stopped at ${token.token_id}. Running this again goes on from there.`);
        throw error;
      }
      firstRefusal ??= error;
      return { ...listed, result: "refused", error: describeFailure(error) };
    });
    note(`${position} of ${customers.length}: ${token.token_id} ${outcome.result}`);
    return outcome;
  };
  await inTurn(customers, step, (outcomes, stopped) => {
    const refusal = firstRefusal ? { error: describeFailure(firstRefusal) } : undefined;
    print(context, plan, flags.dryRun ?? false, outcomes, stopped ?? refusal);
  });
  if (firstRefusal) throw firstRefusal;
}
