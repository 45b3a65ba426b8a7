// Brings a checkout's node_modules up to its lock file. It is JavaScript because it runs before tsx is there.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const root = new URL("../", import.meta.url);
const readJson = (path) =>
  existsSync(new URL(path, root)) ? JSON.parse(readFileSync(new URL(path, root), "utf8")) : {};

const { packages } = readJson("package-lock.json");
const upToDate = Object.keys({ ...packages[""].dependencies, ...packages[""].devDependencies }).every(
  (name) => readJson(`node_modules/${name}/package.json`).version === packages[`node_modules/${name}`].version,
);

if (!upToDate) {
  console.error("Installing dependencies (about a minute, once)…");
  // All output goes to stderr, since stdout may be awaited as JSON.
  const { status } = spawnSync("npm install --no-save --include=dev --no-audit --no-fund --loglevel=error", {
    cwd: fileURLToPath(root),
    shell: true,
    stdio: ["ignore", 2, 2],
  });
  if (status !== 0) process.exit(status ?? 1);
}
