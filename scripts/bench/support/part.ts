import { type ChildProcess, execFileSync, type SpawnOptions, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

const START_DEADLINE_MS = 120_000;

export interface PartSpec {
  name: string;
  command: [string, ...string[]];
  options?: SpawnOptions;
  logFile: string;
  /** Whether it serves again. A rejection means not yet. */
  ready(): Promise<boolean>;
}

/** One process of a benchmark, which can be killed and started again. */
export class Part {
  /** For each life of a Node process, the bytes that it held, every ten seconds. */
  readonly lives: number[][] = [];
  /** How often it ended without being killed, once it had been ready. */
  crashes = 0;
  readonly name: string;
  readonly #spec: PartSpec;
  #child: ChildProcess | undefined;
  #serving = false;

  constructor(spec: PartSpec) {
    this.name = spec.name;
    this.#spec = spec;
  }

  get pid(): number | undefined {
    return this.#child?.pid;
  }

  /** Like a supervisor, it starts the process again if that gives up at first: Postgres does while old backends live. */
  async start(logFile = this.#spec.logFile): Promise<void> {
    for (const end = Date.now() + START_DEADLINE_MS; Date.now() < end; await sleep(250)) {
      if (!this.#child) this.#spawn(logFile);
      this.#serving = await this.#spec.ready().catch(() => false);
      if (this.#serving) return;
    }
    throw new Error(`${this.name} did not start; see ${this.#spec.logFile}`);
  }

  #spawn(logFile: string): void {
    const { command, options } = this.#spec;
    const [program, ...args] = command;
    const log = openSync(logFile, "a");
    const ipc = program === process.execPath ? (["ipc"] as const) : [];
    const child = spawn(program, args, { ...options, stdio: ["ignore", log, log, ...ipc] });
    closeSync(log);
    const held: number[] = [];
    this.lives.push(held);
    child.on("message", (bytes) => typeof bytes === "number" && this.#serving && held.push(bytes));
    child.once("exit", () => {
      if (this.#serving) this.crashes++;
      this.#child = undefined;
      this.#serving = false;
    });
    this.#child = child;
  }

  /** Stops the process and its children where they are, and gives what lets them go on. */
  freeze(): () => void {
    const { pid } = this;
    if (pid === undefined) throw new Error(`${this.name} does not run`);
    process.kill(pid, "SIGSTOP");
    const children = execFileSync("pgrep", ["-P", `${pid}`], { encoding: "utf8" }).match(/\d+/g) ?? [];
    for (const child of children) process.kill(Number(child), "SIGSTOP");
    return () => {
      for (const each of [...children, pid]) process.kill(Number(each), "SIGCONT");
    };
  }

  /** Sets a Node process's clock that many milliseconds ahead of the machine's. */
  setClock(aheadMs: number): void {
    this.#child?.send(aheadMs);
  }

  async kill(signal: NodeJS.Signals = "SIGKILL"): Promise<void> {
    this.#serving = false;
    if (this.#child?.kill(signal)) await once(this.#child, "exit");
  }
}
