/** Drives the Rust tool in this folder: NEAR's own virtual machine, one stateless call at a time. */
import { type ChildProcessByStdio, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { Readable, Writable } from "node:stream";
import { fileURLToPath } from "node:url";
import type { RecordedCall, RecordedContext, RecordedOutcome } from "../../devnet/protocol/recording.ts";

export interface VmCall {
  /** The path of a file that does not change while the VM is open. */
  wasm: string;
  method: string;
  context: RecordedContext;
  storage: RecordedCall["storage_before"];
}

/** In gas, but for the two counts. See `Cost` in src/wire.rs. */
export type Cost = Record<
  "protocol_version" | "burnt" | "loading" | "instructions" | "host" | "actions" | "reads" | "writes",
  number
>;

export interface VmOutcome extends Omit<RecordedOutcome, "storage_writes"> {
  storage: Array<[key: string, value: string]>;
  cost: Cost;
}

export function hasCargo(): boolean {
  return spawnSync("cargo", ["--version"]).status === 0;
}

/** Runs `cargo build` in that folder, and gives the folder of its output. `needs` is for the error. */
export async function cargoBuild(crate: URL, needs: string, flags: string[] = []): Promise<string> {
  // Over a gigabyte, and the same for every checkout.
  const target = process.env.CARGO_TARGET_DIR ?? join(homedir(), ".cache/rodit-kit/vm-target");
  const cargo = spawn("cargo", ["build", "--locked", "--target-dir", target, ...flags], {
    cwd: fileURLToPath(crate),
    stdio: ["ignore", 2, 2],
  });
  const [code] = await once(cargo, "exit");
  if (code !== 0) throw new Error(`cargo could not build ${fileURLToPath(crate)}, which needs ${needs}`);
  return target;
}

export class Vm {
  private readonly cache = mkdtempSync(join(tmpdir(), "rodit-vm-"));
  private readonly child: ChildProcessByStdio<Writable, Readable, null>;
  private readonly closed: Promise<unknown>;
  private readonly answers: AsyncIterator<string>;

  private constructor(tool: string) {
    this.child = spawn(tool, [this.cache], { stdio: ["pipe", "pipe", "inherit"] });
    this.closed = once(this.child, "close");
    // A tool that has died shows as the end of its answers.
    this.child.stdin.on("error", () => {});
    this.answers = createInterface({ input: this.child.stdout })[Symbol.asyncIterator]();
  }

  /** Builds the tool first, which takes a few minutes the first time. */
  static async open(): Promise<Vm> {
    const target = await cargoBuild(new URL(".", import.meta.url), "Rust 1.95 or newer and a C compiler");
    return new Vm(join(target, "debug/rodit-vm"));
  }

  /** Rejects if NEAR would refuse to run the wasm at all; a call that fails is an outcome. */
  async call(call: VmCall): Promise<VmOutcome> {
    this.child.stdin.write(`${JSON.stringify(call)}\n`);
    const line = await this.answers.next();
    if (line.done) throw new Error(`The VM ended while it ran ${call.method}`);
    const answer: VmOutcome | { error: string } = JSON.parse(line.value);
    if ("error" in answer) throw new Error(answer.error);
    return answer;
  }

  async close(): Promise<void> {
    this.child.stdin.end();
    await this.closed;
    rmSync(this.cache, { recursive: true, force: true });
  }
}
