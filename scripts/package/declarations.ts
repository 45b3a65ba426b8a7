// The types of dist/. They are written once, as CommonJS, and each entry point's ES flavour passes them on. So a
// program with files of both kinds sees one `Verifier`, as it gets one at run time.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { basename, join, posix } from "node:path";
import { packageFolder, ROOT, writeAtomically } from "../contract/files.ts";
import { ENTRIES, type Package } from "./entries.ts";

const RELATIVE_IMPORT = /(?<=(?:from |import |import\()")(\.[^"]*)\.[jt]s(?=")/g;
/** Only a program that uses Fastify's adapter has Fastify, and the others' types must check without it. */
const FASTIFY_IMPORT = /^(?=import .* from "fastify";$)/m;

export function emitDeclarations(outDir: string): void {
  const project = join(ROOT, "build/tsconfig.package.json");
  const settings = {
    extends: "../tsconfig.json",
    compilerOptions: {
      ...{ noEmit: false, declaration: true, emitDeclarationOnly: true, rootDir: "..", outDir },
      // The signer's routes carry the OpenAPI plugin's fields, without loading it.
      types: ["node", "@fastify/swagger"],
    },
    include: ENTRIES.map(({ stem }) => `../${stem}.ts`),
  };
  writeAtomically(project, JSON.stringify(settings));
  const tsc = join(packageFolder("typescript"), "bin/tsc");
  const { status } = spawnSync(process.execPath, [tsc, "--project", project], { stdio: ["ignore", 2, 2] });
  if (status !== 0) throw new Error("The entry points have type errors");
}

/** Only what an entry point's types lead to is kept. */
function copyReachable({ folder, entries }: Package, from: string): void {
  const stems = new Set(entries.map(({ stem }) => stem));
  for (const stem of stems) {
    const text = readFileSync(join(from, `${stem}.d.ts`), "utf8").replace(RELATIVE_IMPORT, (_all, path: string) => {
      stems.add(posix.join(posix.dirname(stem), path));
      return `${path}.cjs`;
    });
    const nodeTypes = /"node:|\bNodeJS\.|\bBuffer\b/.test(text) ? '/// <reference types="node" />\n' : "";
    writeAtomically(join(folder, `dist/${stem}.d.cts`), nodeTypes + text.replace(FASTIFY_IMPORT, "// @ts-ignore\n"));
  }
}

export function writeDeclarations(target: Package, emitted: string, withDefault: ReadonlySet<string>): void {
  copyReachable(target, emitted);
  for (const { stem } of target.entries) {
    const shared = `"./${basename(stem)}.cjs"`;
    const lines = [`export * from ${shared};`];
    // `export { default }` would stand for the whole CommonJS module.
    if (withDefault.has(stem)) lines.push(`import all = require(${shared});`, "export default all.default;");
    writeAtomically(join(target.folder, `dist/${stem}.d.ts`), `${lines.join("\n")}\n`);
  }
}
