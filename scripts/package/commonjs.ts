// dist/commonjs, for loaders that cannot require an ES module, such as Jest's. One file holds all entry points, so
// that they share their modules, and the libraries that have no CommonJS of their own.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { build, type Metafile } from "esbuild";
import { packageFolder, ROOT, writeAtomically } from "../contract/files.ts";
import { passingOn } from "./bundle.ts";
import { MANIFEST, type Package } from "./entries.ts";

function canBeRequired(library: string): boolean {
  const { type, exports = {} } = JSON.parse(readFileSync(join(packageFolder(library), "package.json"), "utf8"));
  // Of csv-parse we use the browser's build, which is an ES module.
  return library !== "csv-parse" && (type !== "module" || JSON.stringify(exports).includes('"require"'));
}

function licences({ inputs }: Metafile): string {
  const folders = Object.keys(inputs).flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
  const sections = [...new Set(folders)].sort().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(ROOT, folder, "package.json"), "utf8"));
    const files = readdirSync(join(ROOT, folder)).filter((file) => /^(licen[cs]e|notice)/i.test(file));
    if (files.length === 0) throw new Error(`${name} would be bundled without its licence's text`);
    const texts = files.map((file) => readFileSync(join(ROOT, folder, file), "utf8").trim());
    return [`## ${name} ${version} (${license})`, ...texts].join("\n\n");
  });
  return `# Libraries in this folder's build\n\n${sections.join("\n\n")}\n`;
}

/** The file in dist/ that `require` gives for an entry point. */
export function commonJsFile(stem: string): string {
  return `commonjs/${stem.replace(/\/index$/, "").replaceAll("/", "-")}.cjs`;
}

export async function bundleCommonJs({ folder, entries }: Package, withDefault: ReadonlySet<string>): Promise<void> {
  const dist = join(folder, "dist");
  const loaders = entries.map(({ stem }) => `exports["${stem}"] = () => require("./${stem}.ts");`);
  const { metafile } = await build({
    absWorkingDir: ROOT,
    stdin: { contents: loaders.join("\n"), resolveDir: ROOT },
    outfile: join(dist, "commonjs/all.cjs"),
    bundle: true,
    external: Object.keys(MANIFEST.dependencies).filter(canBeRequired),
    format: "cjs",
    platform: "node",
    target: "node20",
    supported: { "dynamic-import": false },
    // Its one use is as the base of `createRequire`, which takes a path too.
    define: { "import.meta.url": "__filename" },
    banner: { js: '"use strict";' },
    metafile: true,
  });
  for (const { stem } of entries) {
    writeAtomically(
      join(dist, commonJsFile(stem)),
      passingOn(`require("./all.cjs")["${stem}"]()`, withDefault.has(stem)),
    );
  }
  writeAtomically(join(dist, "commonjs/licenses.md"), licences(metafile));
}
