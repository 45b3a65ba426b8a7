// How much longer a process takes when it loads the built SDK. `npm run bench -- load [ROUNDS]`
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { ROOT } from "../contract/files.ts";
import { median } from "./support/median.ts";

const TARGET_MS = 150;
const rounds = Number(process.argv[2] ?? 21);

// A package may import itself by name, so these go through its `exports`.
const EMPTY = "an empty script";
const PROGRAMS: Record<string, [type: string, code: string]> = {
  [EMPTY]: ["commonjs", ""],
  'import "rodit-kit"': ["module", 'import "rodit-kit";'],
  'require("rodit-kit")': ["commonjs", 'require("rodit-kit");'],
  'import "rodit-kit/verifier"': ["module", 'import "rodit-kit/verifier";'],
};
const REPORT = "const { user, system } = process.cpuUsage(); process.stdout.write(String((user + system) / 1000));";

interface Time {
  wall: number;
  cpu: number;
}

function time([type, code]: [string, string]): Time {
  const start = performance.now();
  const printed = execFileSync(process.execPath, [`--input-type=${type}`, "--eval", code + REPORT], { cwd: ROOT });
  return { wall: performance.now() - start, cpu: Number(printed) };
}

execFileSync(process.execPath, ["--import=tsx", join(ROOT, "scripts/package/build.ts")], { stdio: "inherit" });

// Taken in turns, so that a change in the machine's load meets all alike.
const samples = Array.from({ length: rounds }, () =>
  Object.entries(PROGRAMS).map(([name, program]) => ({ name, ...time(program) })),
).flat();

function medianOf(name: string, kind: keyof Time): number {
  return median(samples.filter((sample) => sample.name === name).map((sample) => sample[kind]));
}

console.log(`Median of ${rounds} runs on Node ${process.version}, in ms. Target: under ${TARGET_MS} more than empty.`);
for (const name of Object.keys(PROGRAMS)) {
  const more = (kind: keyof Time): number => medianOf(name, kind) - medianOf(EMPTY, kind);
  const shown = (kind: keyof Time): string =>
    `${medianOf(name, kind).toFixed(0)} (+${more(kind).toFixed(0)})`.padEnd(12);
  console.log(`${name.padEnd(30)} wall ${shown("wall")} CPU ${shown("cpu")}`);
  if (more("wall") >= TARGET_MS) process.exitCode = 1;
}
