// `npm test` runs every suite; `npm test -- FILES` runs those alone.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildContract } from "./contract/build.ts";

const root = join(import.meta.dirname, "..");
const AVA = join(root, "node_modules/ava/entrypoints/cli.mjs");

function node(args: string[], env: Record<string, string> = {}): void {
  const { status } = spawnSync(process.execPath, args, {
    cwd: root,
    stdio: "inherit",
    env: { ...process.env, ...env },
  });
  if (status !== 0) process.exitCode = 1;
}

// Built here, so that the first build shows its progress and counts against no test's deadline.
await buildContract();

const files = process.argv.slice(2);
if (files.length > 0) {
  node([AVA, ...files]);
} else {
  // The contract suite runs apart, so that its calls alone are recorded and then replayed on NEAR's VM.
  const recording = mkdtempSync(join(tmpdir(), "rodit-recording-"));
  node([AVA, "tests/contract"], { DEVNET_RECORD: recording });
  node(["--import=tsx", "tests/vm/replay.ts", recording]);
  rmSync(recording, { recursive: true, force: true });
  // The tarball's suite needs the npm registry, so `npm run test:package` runs it.
  node([AVA, "**/*.test.ts", "!tests/contract/**", "!tests/package/tarball.test.ts"]);
}
