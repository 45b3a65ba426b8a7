// Runs a checkout's TypeScript from a bundle in build/bundles, which is made again when one of its sources changes.
// That starts in less than half the time of compiling file by file. It is JavaScript because nothing compiles it.
import { randomUUID } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";

const ROOT = dirname(import.meta.dirname);
/** A command that still runs may yet load a chunk of an earlier bundle, so those are kept this long. */
const KEEP_MS = 86_400_000;

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.ctimeMs;

/** Sources find the files beside them by `import.meta`, so it goes on naming the source. */
const keepImportMeta = {
  name: "keep-import-meta",
  setup({ onLoad }) {
    onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const meta = { url: pathToFileURL(path).href, filename: path, dirname: dirname(path) };
      const spell = (_all, name) => JSON.stringify(meta[name]);
      return {
        contents: readFileSync(path, "utf8").replace(/import\.meta\.(url|filename|dirname)\b/g, spell),
        loader: "ts",
      };
    });
  },
};

/** Other processes may be reading, or writing the same. */
function write(path, content) {
  const draft = `${path}.${randomUUID()}.tmp`;
  writeFileSync(draft, content);
  renameSync(draft, path);
}

/** A new source counts once another imports it, and that changes the other. */
function currentBundle(folder) {
  try {
    const stamp = JSON.parse(readFileSync(join(folder, "stamp.json"), "utf8"));
    const unchanged = Object.entries(stamp.inputs).every(([path, time]) => changedAt(join(ROOT, path)) === time);
    return unchanged && stamp.root === ROOT ? stamp.main : undefined;
  } catch {
    return undefined;
  }
}

async function makeBundle(entry, folder) {
  const started = Date.now();
  const { build } = await import("esbuild");
  const { outputFiles, metafile } = await build({
    absWorkingDir: ROOT,
    entryPoints: [entry],
    outdir: folder,
    entryNames: "[name]-[hash]",
    bundle: true,
    splitting: true,
    packages: "external",
    format: "esm",
    platform: "node",
    target: "node20",
    // For `node --enable-source-maps`.
    sourcemap: true,
    sourcesContent: false,
    plugins: [keepImportMeta],
    metafile: true,
    write: false,
    logLevel: "silent",
  });

  mkdirSync(folder, { recursive: true });
  for (const { path, contents } of outputFiles) write(path, contents);
  for (const path of readdirSync(folder).map((name) => join(folder, name))) {
    if (changedAt(path) < started - KEEP_MS) rmSync(path, { force: true });
  }
  const [main] = Object.entries(metafile.outputs).find(([, { entryPoint }]) => entryPoint === entry);
  const sources = [...Object.keys(metafile.inputs), "tsconfig.json", "scripts/import-source.js"];
  const inputs = Object.fromEntries(sources.map((path) => [path, changedAt(join(ROOT, path))]));
  // A file that was saved meanwhile may be newer than its part of the bundle.
  if (Object.values(inputs).every((time) => time < started)) {
    write(join(folder, "stamp.json"), JSON.stringify({ root: ROOT, main, inputs }));
  }
  return main;
}

/** Imports a module by its path in the checkout, such as `cli/main.ts`. */
export async function importSource(entry) {
  const folder = join(ROOT, "build/bundles", entry.replace(/\.ts$/, "").replaceAll("/", "-"));
  const main = currentBundle(folder) ?? (await makeBundle(entry, folder));
  return import(pathToFileURL(join(ROOT, main)).href);
}
