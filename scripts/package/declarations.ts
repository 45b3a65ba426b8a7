// The types of dist/. They are written once, as CommonJS, and each entry point's ES flavour passes them on. So a
// program with files of both kinds sees one `Verifier`, as it gets one at run time.
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, posix } from "node:path";
import { packageFolder, ROOT, writeAtomically } from "../contract/files.ts";
import { DIST, ENTRIES } from "./entries.ts";

const RELATIVE_IMPORT = /(?<=(?:from |import |import\()")(\.[^"]*)\.[jt]s(?=")/g;

function emit(outDir: string): void {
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
function copyReachable(from: string): void {
  const stems = new Set(ENTRIES.map(({ stem }) => stem));
  for (const stem of stems) {
    const text = readFileSync(join(from, `${stem}.d.ts`), "utf8").replace(RELATIVE_IMPORT, (_all, path: string) => {
      stems.add(posix.join(posix.dirname(stem), path));
      return `${path}.cjs`;
    });
    const nodeTypes = /"node:|\bNodeJS\.|\bBuffer\b/.test(text) ? '/// <reference types="node" />\n' : "";
    writeAtomically(join(DIST, `${stem}.d.cts`), nodeTypes + text);
  }
}

export function writeDeclarations(withDefault: ReadonlySet<string>): void {
  const emitted = mkdtempSync(join(tmpdir(), "rodit-types-"));
  try {
    emit(emitted);
    copyReachable(emitted);
  } finally {
    rmSync(emitted, { recursive: true, force: true });
  }
  for (const { stem } of ENTRIES) {
    const shared = `"./${basename(stem)}.cjs"`;
    const lines = [`export * from ${shared};`];
    // `export { default }` would stand for the whole CommonJS module.
    if (withDefault.has(stem)) lines.push(`import all = require(${shared});`, "export default all.default;");
    writeAtomically(join(DIST, `${stem}.d.ts`), `${lines.join("\n")}\n`);
  }
}
