// The files of `rodit-verifier` beside its dist/. Its package.json follows from rodit-kit's and from what it imports.
import { cpSync } from "node:fs";
import { join } from "node:path";
import { ROOT, writeAtomically } from "../contract/files.ts";
import { commonJsFile } from "./commonjs.ts";
import { MANIFEST, VERIFIER } from "./entries.ts";

/** A whole major version each, since npm refuses to install beside a peer that is out of range, used or not. */
const OPTIONAL_PEERS = { "@redis/client": "6", "@types/node": "*", maxmind: "5", pg: "8" };

function targetsOf(stem: string): object {
  const [module, types] = [`./dist/${stem}.js`, `./dist/${stem}.d.cts`];
  const require = { types, "module-sync": `./dist/${stem}.cjs`, default: `./dist/${commonJsFile(stem)}` };
  return { module, import: module, require };
}

export function writeVerifierManifest(libraries: ReadonlySet<string>): void {
  const { version, keywords, license, engines, imports } = MANIFEST;
  const entries = VERIFIER.entries.map(({ name, stem }) => ({ subpath: name.slice(VERIFIER.name.length), stem }));
  const [main, ...others] = entries;
  const needed = ([name]: [string, string]): boolean => libraries.has(name) && !(name in OPTIONAL_PEERS);
  const manifest = {
    name: VERIFIER.name,
    version,
    description: "Guards an API with RODiT tokens, on Node, Bun, Deno and Cloudflare Workers",
    ...{ keywords, license, type: "module", engines, imports },
    main: `./dist/${main?.stem}.cjs`,
    types: `./dist/${main?.stem}.d.cts`,
    exports: {
      ...Object.fromEntries(entries.map(({ subpath, stem }) => [`.${subpath}`, targetsOf(stem)])),
      "./package.json": "./package.json",
    },
    typesVersions: {
      "*": Object.fromEntries(others.map(({ subpath, stem }) => [subpath.slice(1), [`./dist/${stem}.d.cts`]])),
    },
    files: ["dist"],
    dependencies: Object.fromEntries(Object.entries(MANIFEST.dependencies).filter(needed)),
    peerDependencies: OPTIONAL_PEERS,
    peerDependenciesMeta: Object.fromEntries(Object.keys(OPTIONAL_PEERS).map((name) => [name, { optional: true }])),
  };
  writeAtomically(join(VERIFIER.folder, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
  cpSync(join(ROOT, "LICENSE"), join(VERIFIER.folder, "LICENSE"));
  cpSync(join(import.meta.dirname, "files/README.md"), join(VERIFIER.folder, "README.md"));
}
