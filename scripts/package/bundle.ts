// The ES modules of dist/. Dependencies stay outside them.
import { cpSync } from "node:fs";
import { basename, join, posix } from "node:path";
import { build, type Metafile } from "esbuild";
import { ROOT, writeAtomically } from "../contract/files.ts";
import { MANIFEST, type Package, packageOf } from "./entries.ts";

/** They need `#require-builtins` once a user's esbuild has bundled them. */
const REQUIRE_BUILTINS = new Set(["@redis/client", "fastify", "maxmind", "pg", "undici", "yaml"]);

type Output = Metafile["outputs"][string];

function librariesOf({ imports }: Output): string[] {
  return imports.flatMap(({ path, external }) => (external && !path.startsWith("node:") ? packageOf(path) : []));
}

/** Gives what it has written, by path in dist/. */
async function bundleTogether(dist: string, stems: string[], chunkFolder: string): Promise<Map<string, Output>> {
  const { metafile, outputFiles } = await build({
    absWorkingDir: ROOT,
    entryPoints: stems.map((stem) => ({ in: `${stem}.ts`, out: stem })),
    outdir: "dist",
    chunkNames: `${chunkFolder}/[name]-[hash]`,
    bundle: true,
    // Entry points share each module, and so its classes and its state, and what is loaded on demand stays so.
    splitting: true,
    packages: "external",
    format: "esm",
    platform: "node",
    target: "node20",
    metafile: true,
    write: false,
  });
  const texts = new Map(outputFiles.map(({ path, text }) => [path, text]));
  const outputs = new Map<string, Output>();
  for (const [file, output] of Object.entries(metafile.outputs)) {
    const libraries = librariesOf(output);
    // In a checkout a development dependency resolves too, so only this shows that one would be missing once installed.
    const stray = libraries.find((name) => !(name in MANIFEST.dependencies));
    if (stray) throw new Error(`${file} imports ${stray}, which is not in "dependencies"`);
    const head = libraries.some((name) => REQUIRE_BUILTINS.has(name)) ? 'import "#require-builtins";\n' : "";
    const path = posix.relative("dist", file);
    writeAtomically(join(dist, path), head + texts.get(join(ROOT, file)));
    outputs.set(path, output);
  }
  return outputs;
}

/** A CommonJS file with the exports of the expression `module`. */
export function passingOn(module: string, hasDefault: boolean): string {
  if (!hasDefault) return `module.exports = ${module};\n`;
  // Spelt out for tools that read the file without running it.
  return `Object.assign(exports, ${module});\nexports.__esModule = true;\nexports.default = ${module}.default;\n`;
}

export interface Bundled {
  /** The stems of the entry points that have a default export. */
  withDefault: Set<string>;
  /** The packages that it imports. */
  libraries: Set<string>;
}

export async function bundle({ folder, entries }: Package): Promise<Bundled> {
  const dist = join(folder, "dist");
  const stems = entries.map(({ stem }) => stem);
  const outputs = await bundleTogether(dist, stems, "chunks");
  const withDefault = new Set(stems.filter((stem) => outputs.get(`${stem}.js`)?.exports.includes("default")));
  // Node can require an ES module, so there `require` and `import` give the same objects.
  for (const stem of stems) {
    writeAtomically(join(dist, `${stem}.cjs`), passingOn(`require("./${basename(stem)}.js")`, withDefault.has(stem)));
  }
  cpSync(join(import.meta.dirname, "files/require-builtins.cjs"), join(dist, "require-builtins.cjs"));
  writeAtomically(join(dist, "empty.js"), "export {};\n");
  return { withDefault, libraries: new Set([...outputs.values()].flatMap(librariesOf)) };
}

/** Bundled apart: its many lazy imports would cut the SDK into more files, which load more slowly. */
export async function bundleCommand({ folder }: Package): Promise<void> {
  await bundleTogether(join(folder, "dist"), ["cli/main"], "cli");
}
