#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { RoditError } from "../core/errors.ts";
import { COMMANDS } from "./commands/index.ts";
import { reportFailure } from "./io/failure.ts";
import { packageVersion } from "./package.ts";

async function buildProgram(args: string[]): Promise<Command> {
  const program = new Command("rodit")
    .description("API access as NEAR tokens. Start with `rodit dev`.")
    .version(packageVersion())
    .option("--dir <folder>", "the deployment's folder", process.env.RODIT_DIR || ".rodit")
    .option("--json", "print the result as one JSON value")
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: () => {} })
    .exitOverride();

  for (const [name, { summary, load }] of Object.entries(COMMANDS)) {
    const command = program.command(name).summary(summary).description(summary);
    // Only a command that is named is loaded, so that none pays for another's database or compiler.
    if (args.includes(name)) (await load()).define(command);
  }
  return program;
}

function usageError(error: CommanderError, args: string[]): RoditError {
  const message = error.code === "commander.help" ? "Name a command" : error.message.replace(/^error: /, "");
  const command = args.find((arg) => Object.hasOwn(COMMANDS, arg));
  return new RoditError("USAGE", message, { remedy: `See \`rodit ${command ? `${command} ` : ""}--help\`.` });
}

async function main(args: string[]): Promise<void> {
  // A reader that has had enough, such as `head`, is no failure.
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });
  try {
    await (await buildProgram(args)).parseAsync(args, { from: "user" });
  } catch (error) {
    if (error instanceof CommanderError && error.exitCode === 0) return;
    const failure = error instanceof CommanderError ? usageError(error, args) : error;
    reportFailure(failure, args.includes("--json"));
    process.exitCode = failure instanceof RoditError && failure.code === "USAGE" ? 2 : 1;
  }
}

await main(process.argv.slice(2));
