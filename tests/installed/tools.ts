// Other runtimes and frameworks. They weigh most of a gigabyte, so they have a package.json of their own, and are
// installed into the build cache when a suite first needs them.
import { fail } from "node:assert";
import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { CACHE, digest } from "../../scripts/contract/files.ts";

const LIST = join(import.meta.dirname, "tools");

/** The folder in whose node_modules they are. */
export function toolsFolder(): string {
  const folder = join(CACHE, `tools-${digest(readFileSync(join(LIST, "package-lock.json")))}`);
  if (existsSync(folder)) return folder;
  mkdirSync(CACHE, { recursive: true });
  const draft = mkdtempSync(`${folder}-`);
  try {
    for (const file of ["package.json", "package-lock.json"]) cpSync(join(LIST, file), join(draft, file));
    const flags = ["--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error"];
    execFileSync("npm", ["ci", ...flags], { cwd: draft, stdio: ["ignore", 2, 2] });
    // Another suite may have been quicker.
    if (!existsSync(folder)) renameSync(draft, folder);
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return folder;
}

export const tool = (path: string): string => join(toolsFolder(), "node_modules", path);

/** npm picks the maker's package for this platform, under that scope. */
export function binary(scope: string, path: string): string {
  const found = readdirSync(tool(scope)).map((name) => tool(`${scope}/${name}/${path}`));
  return found.find((each) => existsSync(each)) ?? fail(`${scope} has no ${path} for this platform`);
}
