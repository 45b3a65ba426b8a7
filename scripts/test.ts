// `npm test` runs every suite; `npm test -- FILES` runs those alone.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { buildConsole } from "./console/build.ts";
import { buildContract } from "./contract/build.ts";

const root = join(import.meta.dirname, "..");
const AVA = join(root, "node_modules/ava/entrypoints/cli.mjs");
/** These suites install the packages, so they need the npm registry. `npm run test:package` runs them. */
const INSTALLED = "tests/installed";

/** Fails the run if the program fails. Its output goes to `held` if that is given, and else to the terminal. */
async function node(args: string[], held?: Buffer[], env: Record<string, string> = {}): Promise<void> {
  const stdio = held ? "pipe" : "inherit";
  const child = spawn(process.execPath, args, { cwd: root, stdio, env: { ...process.env, ...env } });
  for (const stream of [child.stdout, child.stderr]) stream?.on("data", (chunk: Buffer) => held?.push(chunk));
  const [code] = await once(child, "close");
  if (code !== 0) process.exitCode = 1;
}

/** The contract suite runs apart, so that its calls alone are recorded and then replayed on NEAR's VM. Gives its output. */
async function contractSuite(): Promise<Buffer> {
  const output: Buffer[] = [];
  const recording = mkdtempSync(join(tmpdir(), "rodit-recording-"));
  await node([AVA, "--concurrency=1", "tests/contract"], output, { DEVNET_RECORD: recording });
  await node(["--import=tsx", "tests/vm/replay.ts", recording], output);
  rmSync(recording, { recursive: true, force: true });
  return Buffer.concat(output);
}

function otherSuites(): Promise<void> {
  const apart = ["!tests/contract/**", `!${INSTALLED}/**`];
  // Tests spend much of their time waiting, so one file for each core would leave cores idle.
  return node([AVA, `--concurrency=${Math.min(availableParallelism() + 1, 8)}`, "**/*.test.ts", ...apart]);
}

/** Gives a folder with both tarballs, which all the suites of this run share. */
function pack(): string {
  const folder = mkdtempSync(join(tmpdir(), "rodit-tarballs-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  const args = ["run", "--silent", "tarball", "--", "--pack-destination", folder];
  if (spawnSync("npm", args, { cwd: root, stdio: ["ignore", "ignore", 2] }).status !== 0) process.exit(1);
  return folder;
}

// Built here, so that the first build shows its progress and counts against no test's deadline.
await buildContract();

const files = process.argv.slice(2);
if (files.length > 0) {
  if (files.some((file) => file.includes(INSTALLED))) process.env.RODIT_TEST_TARBALLS ??= pack();
  await node([AVA, ...files]);
} else {
  await buildConsole();
  const [contractOutput] = await Promise.all([contractSuite(), otherSuites()]);
  console.log(`\nThe contract suite, which ran meanwhile:\n${contractOutput}`);
  console.log(process.exitCode ? "A suite failed: see above." : "Every suite passed.");
}
