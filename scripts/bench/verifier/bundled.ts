// Users run the SDK as the package has it: bundled, and without tsx, which takes memory and slows every closure.
import { join } from "node:path";
import { buildSync } from "esbuild";

/** Builds a program of this folder, and gives the path of a file that plain Node runs. */
export function bundled(name: string): string {
  // From there it finds the packages.
  const outfile = join(import.meta.dirname, "../../../node_modules/.cache/rodit-bench", `${name}.mjs`);
  const entryPoints = [join(import.meta.dirname, `${name}.ts`)];
  buildSync({
    entryPoints,
    outfile,
    bundle: true,
    packages: "external",
    format: "esm",
    platform: "node",
    target: "node20",
  });
  return outfile;
}
