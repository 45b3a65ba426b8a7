import { type Logger, levels, pino } from "pino";
import { setting } from "../command.ts";
import { fail } from "../io/failure.ts";
import { note } from "../io/terminal.ts";
import { LogOutput } from "./log-output.ts";

function levelOr(usual: string): string {
  const level = setting("LOG_LEVEL")?.toLowerCase() ?? usual;
  if (level === "silent" || Object.hasOwn(levels.values, level)) return level;
  return fail(
    "INVALID_ARGUMENT",
    `LOG_LEVEL cannot be ${level}`,
    `Use one of ${Object.keys(levels.values).join(", ")}.`,
  );
}

/** JSON lines on stderr, Node's own warnings among them. */
export function jsonLog(): Logger & { droppedLines(): number } {
  const output = new LogOutput((dropped) =>
    log.warn({ dropped }, "Log lines were dropped while they could not be written"),
  );
  const formatters = { level: (level: string) => ({ level }) };
  const log: Logger = pino({ level: levelOr("info"), formatters, timestamp: pino.stdTimeFunctions.isoTime }, output);
  process.removeAllListeners("warning").on("warning", ({ message }) => log.warn(message));
  // The line that says where a service listens often goes to the same disk as its log.
  process.stdout.removeAllListeners("error").on("error", ({ message }) => log.warn(`Cannot print: ${message}`));
  return Object.assign(log, { droppedLines: () => output.dropped });
}

/** Warnings and errors as short lines, for a person who is watching. */
export function terminalLog(): Logger {
  const write = (line: string): void => {
    const { msg, level: _, err, ...fields } = JSON.parse(line);
    const details = err?.message ?? (Object.keys(fields).length > 0 ? JSON.stringify(fields) : "");
    note(details && details !== msg ? `${msg}: ${details}` : msg);
  };
  return pino({ level: levelOr("warn"), base: null, timestamp: false }, { write });
}
