// The JavaScript of dist/. Dependencies stay outside it.
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { build, type Metafile } from "esbuild";
import { ROOT, writeAtomically } from "../contract/files.ts";
import { DIST, ENTRIES } from "./entries.ts";

/** In a checkout a development dependency resolves too, so only this shows that one would be missing once installed. */
function checkImports({ outputs }: Metafile): void {
  const { dependencies } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  for (const [file, { imports }] of Object.entries(outputs)) {
    for (const { path, external } of imports) {
      if (!external || path.startsWith("node:")) continue;
      const name = path.split("/", path.startsWith("@") ? 2 : 1).join("/");
      if (!(name in dependencies)) throw new Error(`${file} imports ${name}, which is not in "dependencies"`);
    }
  }
}

async function bundleTogether(stems: string[], chunkFolder: string): Promise<Metafile> {
  const { metafile } = await build({
    absWorkingDir: ROOT,
    entryPoints: stems.map((stem) => ({ in: `${stem}.ts`, out: stem })),
    outdir: DIST,
    chunkNames: `${chunkFolder}/[name]-[hash]`,
    bundle: true,
    // Entry points share each module, and so its classes and its state, and what is loaded on demand stays so.
    splitting: true,
    packages: "external",
    format: "esm",
    platform: "node",
    target: "node20",
    metafile: true,
  });
  checkImports(metafile);
  return metafile;
}

/** Node can require an ES module, so `require` and `import` give the same objects. */
function forRequire(stem: string, hasDefault: boolean): string {
  const module = `require("./${basename(stem)}.js")`;
  if (!hasDefault) return `module.exports = ${module};\n`;
  // Spelt out for tools that read the file without running it.
  return `Object.assign(exports, ${module});\nexports.__esModule = true;\nexports.default = ${module}.default;\n`;
}

/** Gives the stems of the entry points that have a default export. */
export async function bundle(): Promise<Set<string>> {
  const stems = ENTRIES.map(({ stem }) => stem);
  // The command is bundled apart: its many lazy imports would cut the SDK into more files, which load more slowly.
  const [{ outputs }] = await Promise.all([bundleTogether(stems, "chunks"), bundleTogether(["cli/main"], "cli")]);
  const withDefault = new Set(stems.filter((stem) => outputs[`dist/${stem}.js`]?.exports.includes("default")));
  for (const stem of stems) writeAtomically(join(DIST, `${stem}.cjs`), forRequire(stem, withDefault.has(stem)));
  return withDefault;
}
