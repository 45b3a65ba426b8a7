// `npm run fuzz -- NAME [--seconds N] [--seed N]` feeds one parser with generated input, and exits 1 on a finding.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { fuzz } from "./engine.ts";
import { TARGETS } from "./targets.ts";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { seconds: { type: "string", default: "60" }, seed: { type: "string", default: "1" } },
});
const [name = ""] = positionals;
const [seconds, seed] = [Number(values.seconds), Number(values.seed)];
const open = TARGETS.get(name);
if (!open || !(seconds > 0) || !Number.isInteger(seed)) {
  console.error(`Usage: npm run fuzz -- ${[...TARGETS.keys()].join("|")} [--seconds 60] [--seed 1]`);
  process.exit(2);
}

const folder = join(import.meta.dirname, "../../build/fuzz");
const { findings, ...figures } = await fuzz(await open(), seed, { seconds }, ({ at, problem, input }) => {
  const file = join(folder, `${name}-${seed}-${at}`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(file, input);
  console.error(`${file} (${input.length} bytes)\n${problem.slice(0, 700)}\n`);
});
console.log(JSON.stringify({ name, seed, seconds, ...figures, findings: findings.length }));
process.exitCode = findings.length > 0 ? 1 : 0;
