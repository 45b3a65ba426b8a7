import type { Command } from "commander";
import { readTerms } from "../../core/input/index.ts";
import { contextOf, examples } from "../command.ts";
import { readInput } from "../io/files.ts";
import { table } from "../io/terminal.ts";

export function define(command: Command): void {
  command.argument("<file>", "terms, in JSON or YAML; - is standard input");
  examples(command, "rodit check plan.yaml").action((file: string) => {
    const metadata = readInput(file, readTerms);
    contextOf(command).print({ metadata }, table(Object.entries(metadata)));
  });
}
