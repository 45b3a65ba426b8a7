import type { Command } from "commander";
import { readTerms, routeNotes } from "../../core/input/index.ts";
import { contextOf, examples } from "../command.ts";
import { describeMetering } from "../describe-metering.ts";
import { readInput } from "../io/files.ts";
import { table } from "../io/terminal.ts";

export function define(command: Command): void {
  command.argument("<file>", "terms, in JSON or YAML; - is standard input");
  examples(command, "rodit check plan.yaml").action((file: string) => {
    const metadata = readInput(file, readTerms);
    const routes = metadata.permissioned_routes;
    const words = routes ? [...describeMetering(routes), ...routeNotes(routes)] : [];
    contextOf(command).print({ metadata }, [
      ...table(Object.entries(metadata)),
      ...(words.length > 0 ? ["", ...words] : []),
    ]);
  });
}
