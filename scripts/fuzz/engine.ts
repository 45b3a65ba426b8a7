import { RoditError } from "../../core/errors.ts";
import { Random } from "./random.ts";

/** Tries one input. True if the parser took it, false if it refused as it should. Anything thrown is a finding. */
export type Check = () => boolean | Promise<boolean>;

export interface Target {
  /** The next input, as it should be saved, and what must hold for it. */
  next(random: Random): [input: string | Buffer, check: Check] | Promise<[string | Buffer, Check]>;
  close?(): Promise<void>;
}

export interface Finding {
  /** The input's number in the run. */
  at: number;
  problem: string;
  input: string | Buffer;
}

export interface Result {
  inputs: number;
  accepted: number;
  cpuSeconds: number;
  slowestMs: number;
  /** The shortest input for each kind of problem. */
  findings: Finding[];
}

/** More CPU than this for one input is a finding. */
const SLOW_MS = 2000;

/** What `read` gives, or undefined if it refuses with a RoditError. Any other error goes on. */
export function unlessRefused<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof RoditError) return undefined;
    throw error;
  }
}

function cpuMs(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1000;
}

export async function fuzz(
  target: Target,
  seed: number,
  until: { seconds?: number; inputs?: number },
  onFinding: (finding: Finding) => void = () => {},
): Promise<Result> {
  const random = new Random(seed);
  const findings = new Map<string, Finding>();
  const [end, cpuAtStart] = [Date.now() + 1000 * (until.seconds ?? Infinity), cpuMs()];
  let [inputs, accepted, slowestMs] = [0, 0, 0];
  const record = (problem: string, input: string | Buffer): void => {
    const kind = problem.replace(/".*|\d+|\n[\s\S]*/g, "").slice(0, 80);
    if (input.length >= (findings.get(kind)?.input.length ?? Infinity)) return;
    const finding = { at: inputs, problem, input };
    findings.set(kind, finding);
    onFinding(finding);
  };
  try {
    for (; inputs < (until.inputs ?? Infinity) && Date.now() < end; inputs++) {
      const [input, check] = await target.next(random);
      // Asking for the CPU time costs more than most short inputs do, so for those the clock comes first.
      const [clock, cpu] = [performance.now(), input.length > 256 ? cpuMs() : null];
      try {
        if (await check()) accepted++;
      } catch (error) {
        record(error instanceof Error ? (error.stack ?? error.message) : String(error), input);
      }
      const spent = cpu === null ? await cpuIfSlow(performance.now() - clock, check) : cpuMs() - cpu;
      slowestMs = Math.max(slowestMs, spent);
      if (spent > SLOW_MS) record(`Slow: ${Math.round(spent)} ms of CPU`, input);
    }
  } finally {
    await target.close?.();
  }
  return { inputs, accepted, cpuSeconds: (cpuMs() - cpuAtStart) / 1000, slowestMs, findings: [...findings.values()] };
}

/** On a busy machine the clock says little, so an input that seemed slow runs again and is measured. */
async function cpuIfSlow(elapsedMs: number, check: Check): Promise<number> {
  if (elapsedMs < SLOW_MS) return 0;
  const before = cpuMs();
  await Promise.allSettled([Promise.resolve().then(check)]);
  return cpuMs() - before;
}
