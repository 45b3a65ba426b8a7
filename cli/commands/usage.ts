import { type Command, Option } from "commander";
import { readDate } from "../../core/input/values/dates.ts";
import type { RefusalsAnswer, Tally, UsageAnswer, UsageQuery } from "../../core/wire/usage-api.ts";
import { type Context, examples, tokenId, withContext } from "../command.ts";
import { fail } from "../io/failure.ts";
import { printStream, table } from "../io/terminal.ts";
import { type AccountFlags, accountOptions, withAccount } from "../selling/account.ts";

interface Flags extends AccountFlags, UsageQuery {
  csv?: boolean;
  refusals?: boolean;
}

export function define(command: Command): void {
  command
    .description(
      "Show what a token, and all under it, has been granted and refused, and its credits. Times are UTC, by the whole hour. " +
        "An API reports every few seconds, so its latest calls may be missing.",
    )
    .argument("<id>", "a customer's token, or a server's for all its customers", tokenId)
    .option("--from <date>", "the first day or hour", (text) => readDate(text, "--from"))
    .option("--to <date>", "the first day or hour that is left out", (text) => readDate(text, "--to"))
    .addOption(new Option("--interval <interval>", "of the series (default: day)").choices(["hour", "day", "month"]))
    .option("--csv", "print a line for each interval, token and route")
    .addOption(
      new Option("--refusals", "list the last refusals instead, from the past week").conflicts([
        "from",
        "to",
        "interval",
        "csv",
      ]),
    );
  examples(
    accountOptions(command),
    "rodit usage 01JB8ZK3V4W5X6Y7Z8A9B0C1D2",
    "rodit usage 01JB8ZK3V4W5X6Y7Z8A9B0C1D2 --refusals",
    "rodit usage 01JB8ZK3V4W5X6Y7Z8A9B0C1D2 --from 2027-01-01 --to 2027-02-01 --interval month --csv > january.csv",
  ).action(withContext(run));
}

function run(context: Context, id: string, flags: Flags): Promise<void> {
  if (flags.csv && context.json) fail("USAGE", "--csv and --json are two formats", "Give one of them.");
  const query = { from: flags.from, to: flags.to, interval: flags.interval };
  return withAccount(context.folder, id, flags, async (account) => {
    if (flags.csv) return printStream(account.csv(id, query));
    if (flags.refusals) {
      const answer = await account.refusals(id);
      return context.print(answer, describeRefusals(answer));
    }
    const usage = await account.usage(id, query);
    context.print(usage, describe(usage));
  });
}

function counts<Row extends Tally>(heading: string, rows: Row[], name: (row: Row) => string): string[] {
  if (rows.length === 0) return [];
  return [
    "",
    ...table([
      [heading, "GRANTED", "REFUSED", "CREDITS"],
      ...rows.map((row) => [name(row), `${row.granted}`, `${row.refused}`, `${row.credits ?? row.granted}`]),
    ]),
  ];
}

function describe(usage: UsageAnswer): string[] {
  const left = usage.quota.map(({ remaining, limit, resets_at }) => [
    "Left",
    `${remaining} of ${limit}${resets_at ? `, until ${resets_at}` : ""}`,
  ]);
  return [
    ...table([
      ["Granted", `${usage.granted}`],
      ["Refused", `${usage.refused}`],
      // An earlier API gives none.
      ["Credits", `${usage.credits ?? usage.granted}`],
      ["Last use", usage.last_used_at ?? "never"],
      ...left,
    ]),
    ...counts("ROUTE", usage.routes, ({ route }) => route ?? "(no route)"),
    ...counts(usage.interval.toUpperCase(), usage.series, ({ start }) => start),
  ];
}

function describeRefusals({ refusals }: RefusalsAnswer): string[] {
  if (refusals.length === 0) return ["No request has been refused in the past week."];
  return table([
    ["TIME", "TOKEN", "CODE", "REQUEST", "ADDRESS", "REQUEST ID"],
    ...refusals.map(({ at, token_id, code, method, path, address, request_id }) => [
      at,
      token_id,
      code,
      `${method} ${path}`,
      address ?? "",
      request_id,
    ]),
  ]);
}
