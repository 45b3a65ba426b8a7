/**
 * Replays on NEAR's own VM every call that the devnet recorded, and fails on any difference.
 *
 * With a folder as its argument it reads that recording; without one it first runs the contract suite to make one.
 */
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { inspect } from "node:util";
import { type Replay, replay } from "./compare.ts";
import { hasCargo, Vm } from "./vm.ts";

const DIFFERENCES_SHOWN = 10;

function report({ methods, differences }: Replay): void {
  const rows = [...methods].sort(([a], [b]) => (a < b ? -1 : 1));
  console.log(`${"method".padEnd(32)}${"calls".padStart(7)}${"aborts".padStart(8)}${"most Tgas".padStart(11)}`);
  for (const [method, { calls, aborts, mostGas }] of rows) {
    const gas = (mostGas / 1e12).toFixed(2);
    console.log(`${method.padEnd(32)}${`${calls}`.padStart(7)}${`${aborts}`.padStart(8)}${gas.padStart(11)}`);
  }
  for (const difference of differences.slice(0, DIFFERENCES_SHOWN)) {
    console.error(inspect(difference, { depth: 6, maxStringLength: 400 }));
  }
  const total = rows.reduce((sum, [, { calls }]) => sum + calls, 0);
  console.log(`${total} calls replayed on NEAR's VM; differences from the devnet: ${differences.length}`);
}

async function check(folder: string): Promise<boolean> {
  const vm = await Vm.open();
  const result = await replay(vm, folder).finally(() => vm.close());
  report(result);
  return result.differences.length === 0;
}

async function main(folder: string | undefined): Promise<boolean> {
  if (!hasCargo()) {
    if (process.env.CI) throw new Error("cargo is missing, and CI never skips");
    console.error("Skipping the replay on NEAR's VM, which needs cargo");
    return true;
  }
  if (folder) return check(folder);

  const recording = mkdtempSync(join(tmpdir(), "rodit-recording-"));
  try {
    const env = { ...process.env, DEVNET_RECORD: recording };
    const suite = spawnSync("npx", ["ava", "tests/contract/*.test.ts"], { env, stdio: "inherit" });
    return (await check(recording)) && suite.status === 0;
  } finally {
    rmSync(recording, { recursive: true, force: true });
  }
}

process.exitCode = (await main(process.argv[2])) ? 0 : 1;
