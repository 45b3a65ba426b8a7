import { join } from "node:path";
import test from "ava";
import { build } from "esbuild";

test("the stages, with all that they import, reach no module of Node's and no environment", async (t) => {
  const entryPoints = [join(import.meta.dirname, "decide.ts")];
  const { metafile, outputFiles } = await build({
    entryPoints,
    bundle: true,
    write: false,
    metafile: true,
    packages: "external",
    external: ["node:*"],
    format: "esm",
  });
  const imported = Object.values(metafile.outputs).flatMap(({ imports }) => imports.map(({ path }) => path));
  t.deepEqual([...new Set(imported)].sort(), ["@noble/hashes/sha2.js", "@scure/base", "lru-cache"]);
  t.notRegex(outputFiles[0].text, /\bprocess\.|setTimeout|setInterval|Date\.now/);
});
