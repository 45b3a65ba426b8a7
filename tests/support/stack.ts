// The real `rodit` command as child processes, and one `rodit dev` for a test file.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { until } from "./until.ts";

const BIN = fileURLToPath(new URL("../../bin/rodit.js", import.meta.url));
/** A first start may have to build the contract's engine. */
const START_DEADLINE_MS = 280_000;

export interface Output {
  stdout: string;
  stderr: string;
  /** Null while it runs, or if a signal killed it. */
  code: number | null;
}

export interface Running {
  child: ChildProcess;
  output: Output;
  ended: Promise<Output>;
  /** Waits until stdout matches. Fails if the process ends first. */
  printed(pattern: RegExp): Promise<RegExpExecArray>;
  stop(signal?: NodeJS.Signals): Promise<Output>;
}

/** A temporary folder in which commands run. It is also their home, and they inherit none of the tester's settings. */
export class Workspace {
  readonly root = mkdtempSync(join(tmpdir(), "rodit-"));
  env: Record<string, string> = {};
  /** What stands for `rodit`. */
  command = [process.execPath, BIN];
  readonly #running = new Set<Running>();
  readonly #drops: (() => Promise<void>)[] = [];

  path(...parts: string[]): string {
    return join(this.root, ...parts);
  }

  /** Writes text, or anything else as JSON, and gives the path. */
  file(name: string, content: unknown): string {
    const raw = typeof content === "string" || content instanceof Uint8Array;
    writeFileSync(this.path(name), raw ? content : JSON.stringify(content), { mode: 0o600 });
    return this.path(name);
  }

  /** Puts the index on the test Postgres, if there is one: that saves the embedded database's slow first start. */
  async preferPostgres(): Promise<void> {
    // Loaded here, since it needs the test runner and a benchmark has none.
    const { createDatabase, databaseUrl } = await import("./services.ts");
    if (!databaseUrl) return;
    const { url, drop } = await createDatabase();
    this.env.DATABASE_URL = url;
    this.#drops.push(drop);
  }

  start(...args: string[]): Running {
    const env = { PATH: process.env.PATH, HOME: this.root, ...this.env };
    const [program = "", ...first] = this.command;
    const child = spawn(program, [...first, ...args], { cwd: this.root, env, stdio: ["ignore", "pipe", "pipe"] });
    const output: Output = { stdout: "", stderr: "", code: null };
    for (const name of ["stdout", "stderr"] as const) {
      child[name].setEncoding("utf8").on("data", (text) => {
        output[name] += text;
      });
    }
    const ended = once(child, "close").then(([code]) => {
      this.#running.delete(running);
      return Object.assign(output, { code });
    });
    const matching = (pattern: RegExp) => () => {
      const match = pattern.exec(output.stdout);
      if (match || this.#running.has(running)) return match;
      throw new Error(`rodit ${args.join(" ")} ended with ${output.code}:\n${output.stderr}`);
    };
    const running: Running = {
      child,
      output,
      ended,
      printed: (pattern) => until(`rodit ${args[0]} prints ${pattern}`, matching(pattern), START_DEADLINE_MS),
      stop: (signal = "SIGINT") => {
        child.kill(signal);
        return ended;
      },
    };
    this.#running.add(running);
    return running;
  }

  run(...args: string[]): Promise<Output> {
    return this.start(...args).ended;
  }

  /** Runs a command with `--json`, expects success, and gives what it printed. */
  async rodit(...args: string[]) {
    const { code, stdout, stderr } = await this.run(...args, "--json");
    if (code !== 0) throw new Error(`rodit ${args.join(" ")} ended with ${code}:\n${stderr}${stdout}`);
    return JSON.parse(stdout);
  }

  /** Runs a command with `--json`, expects failure, and gives `{code, message, remedy}`. */
  async refused(...args: string[]) {
    const { code, stdout } = await this.run(...args, "--json");
    if (code === 0) throw new Error(`rodit ${args.join(" ")} succeeded: ${stdout}`);
    return JSON.parse(stdout).error;
  }

  /** Starts `rodit dev` on free ports, and gives its ready line with the process. */
  async dev(...args: string[]): Promise<Dev> {
    const running = this.start("dev", "--port", "0", "--json", ...args);
    const [line] = await running.printed(/^\{"rpcUrl".*\n/);
    return { ...JSON.parse(line), running };
  }

  /** Stops what still runs, and removes the folder. */
  async close(): Promise<void> {
    await Promise.all([...this.#running].map((running) => running.stop()));
    for (const drop of this.#drops) await drop();
    rmSync(this.root, { recursive: true, force: true });
  }
}

type Three = Record<"root" | "server" | "client", string>;

export interface Dev {
  rpcUrl: string;
  apiUrl: string;
  exampleUrl: string;
  contractId: string;
  tokens: Three;
  /** File paths. */
  credentials: Three;
  running: Running;
}

export type Stack = Workspace & Dev;

/**
 * @example
 * const stack = await startStack();
 * const { token } = await stack.rodit("login", stack.exampleUrl, "--credentials", stack.credentials.client);
 * await stack.close();
 */
export async function startStack({ embedded = false, env = {} } = {}): Promise<Stack> {
  const workspace = new Workspace();
  try {
    workspace.env = { ...env };
    if (!embedded) await workspace.preferPostgres();
    return Object.assign(workspace, await workspace.dev());
  } catch (error) {
    await workspace.close();
    throw error;
  }
}

/** The status that the example API gives a JWT. */
export async function statusOf(dev: Dev, jwt: string, path = "/api/echo", method = "GET"): Promise<number> {
  const response = await fetch(dev.exampleUrl + path, { method, headers: { authorization: `Bearer ${jwt}` } });
  await response.arrayBuffer();
  return response.status;
}
