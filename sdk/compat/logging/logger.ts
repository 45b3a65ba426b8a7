// JSON lines on the console and to Loki, or whatever logger the program hands over.
import { quote } from "../../../core/errors.ts";
import { isObject } from "../../../core/shape.ts";
import { newId } from "../../host/ids.ts";
import { badSetting } from "../../host/settings.ts";
import { configFlag, configText } from "../config/config.ts";
import { LokiTransport } from "./loki.ts";
import { redact, redactText } from "./redact.ts";

const LEVELS = ["error", "warn", "info", "debug"] as const;
type Level = (typeof LEVELS)[number];
type Fields = Record<string, unknown>;

/** How many of the levels each name lets through. The further names are winston's and pino's. */
const DEPTHS = new Map([
  ...LEVELS.map((level, at): [string, number] => [level, at + 1]),
  ...Object.entries({ silent: 0, fatal: 1, warning: 2, http: 3, verbose: 3, trace: 4, silly: 4 }),
]);

export interface ProgramLogger extends Record<Level, (message: string, meta?: Fields) => unknown> {
  level?: string;
  transports?: { name?: string }[];
}

let replacement: ProgramLogger | undefined;
let chosenLevel: string | undefined;
let loki: LokiTransport | undefined;

function checkedLevel(level: string): string {
  if (DEPTHS.has(level.toLowerCase())) return level.toLowerCase();
  throw badSetting(`The log level ${quote(level)} is not one of ${LEVELS.join(", ")} or silent`);
}

function currentLevel(): string {
  return chosenLevel ?? checkedLevel(configText("LOG_LEVEL") ?? "info");
}

/** Looked for until it is found, since its address may come from Vault. */
function lokiTransport(): LokiTransport | undefined {
  const url = loki ? undefined : configText("LOKI_URL");
  if (url === undefined) return loki;
  loki = new LokiTransport({
    url,
    basicAuth: configText("LOKI_BASIC_AUTH"),
    skipVerify: configFlag("LOKI_TLS_SKIP_VERIFY"),
    service: configText("SERVICE_NAME") ?? "",
  });
  return loki;
}

function fieldsOf(meta: unknown): Fields {
  const plain = redact(meta);
  if (meta instanceof Error) return { error: plain };
  return isObject(plain) ? plain : { meta: plain };
}

function write(level: Level, subject: unknown, meta: unknown = {}, error?: unknown): void {
  if (!replacement && LEVELS.indexOf(level) >= (DEPTHS.get(currentLevel()) as number)) return;
  const described = typeof subject === "object" && subject !== null ? fieldsOf(subject) : undefined;
  const message = redactText(String(described ? ((subject as Fields).message ?? "") : subject));
  const fields = { ...described, ...fieldsOf(meta), ...(error !== undefined && { error: redact(error) }) };
  if (replacement) {
    replacement[level](message, fields);
    return;
  }
  const own = { timestamp: new Date().toISOString(), level, message, service: configText("SERVICE_NAME") };
  // Twice: the line's own fields come first, and none of the caller's replaces them.
  const line = JSON.stringify({ ...own, ...fields, ...own });
  console.log(line);
  lokiTransport()?.write(level, line);
}

function writer(level: Level): (message: unknown, meta?: unknown, error?: unknown) => void {
  return (message, meta, error) => write(level, message, meta, error);
}

/** Every function works unbound. */
export const logger = {
  error: writer("error"),
  warn: writer("warn"),
  info: writer("info"),
  debug: writer("debug"),
  errorWithContext: writer("error"),
  warnWithContext: writer("warn"),
  infoWithContext: writer("info"),
  debugWithContext: writer("debug"),

  log(level: string, message: unknown, meta?: unknown): void {
    write(LEVELS[(DEPTHS.get(level) ?? 3) - 1] ?? "debug", message, meta);
  },

  metric(name: string, value: number, labels: Fields = {}): void {
    write("debug", `Metric ${name}`, { metric: name, value, labels });
  },

  createLogContext(component: string, event: string, data: Fields = {}): Fields {
    return { component, event, requestId: newId(), ...data };
  },

  logErrorWithMetrics(message: string, context: Fields, error: unknown, metricName?: string, labels?: Fields): void {
    write("error", message, context, error);
    if (metricName) logger.metric(metricName, 1, labels);
  },

  /** From now on lines go to `next` alone, which applies its own level. */
  setLogger(next: ProgramLogger): void {
    if (!LEVELS.every((level) => typeof next?.[level] === "function")) {
      throw badSetting(`setLogger needs a logger with ${LEVELS.join(", ")}`);
    }
    replacement = next === logger ? undefined : next;
  },

  get level(): string {
    return replacement?.level ?? currentLevel();
  },
  set level(level: string) {
    chosenLevel = checkedLevel(level);
    if (replacement) replacement.level = level;
  },

  get transports(): { name?: string }[] {
    if (replacement) return replacement.transports ?? [];
    return [{ name: "console" }, ...(lokiTransport() ? [{ name: "loki" }] : [])];
  },

  /** Sends Loki what is waiting. Await it before `process.exit`. */
  flush: async (): Promise<void> => loki?.flush(),
};

/** Throws for a bad setting now, and not in the middle of a request. */
export function checkLogSettings(): void {
  if (replacement) return;
  currentLevel();
  lokiTransport();
}
