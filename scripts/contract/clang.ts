/**
 * A process that compiles the units named in its arguments, or with none links the programs. It is a process of its
 * own because clang, being WebAssembly, holds its thread until it is done.
 */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { commands, Exit, type Tree } from "@yowasp/clang";
import { HERE, packageFolder, readFolder, writeAtomically } from "./files.ts";
import { applyPatch, PATCHES } from "./patches.ts";
import { type Program, readRecipe } from "./recipe.ts";

// This release of near-sdk-js is the last whose package holds NEAR's QuickJS and a WASI C library.
const VENDORED = join(packageFolder("near-quickjs-src"), "lib/cli/deps");
const SYSROOT = join(VENDORED, "wasi-sdk/share/wasi-sysroot");

function readTree(folder: string): Tree {
  const tree: Tree = {};
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    tree[entry.name] = entry.isDirectory() ? readTree(path) : readFileSync(path);
  }
  return tree;
}

function sources(): Tree {
  const quickjs = readFolder(join(VENDORED, "quickjs"), /\.[ch]$/);
  const engine = readFolder(join(HERE, "engine"), /\.[ch]$/);
  const patched = Object.entries(PATCHES).map(([name, patch]) => [name, applyPatch(`${quickjs[name]}`, patch, engine)]);
  const builder = readFileSync(join(packageFolder("near-sdk-js"), "builder/builder.c"), "utf8");
  return {
    quickjs: { ...quickjs, ...Object.fromEntries(patched) },
    // The SDK generates two headers for each contract; here the contract is added after linking.
    sdk: { "builder.c": builder.replaceAll(/"\.\.\/node_modules\/.*\//g, '"'), "code.h": "", "methods.h": "" },
    engine,
    sysroot: { include: readTree(join(SYSROOT, "include")) },
  };
}

async function clang(args: string[], files: Tree): Promise<Uint8Array> {
  const result = await commands.clang([...args, "-o", "out"], files, { decodeASCII: false });
  if (!(result?.out instanceof Uint8Array)) throw new Error("clang wrote no output");
  return result.out;
}

function link({ units, flags }: Program): Promise<Uint8Array> {
  const objects = Object.fromEntries(units.map(({ object }) => [basename(object), readFileSync(object)]));
  return clang([...Object.keys(objects), ...flags], {
    ...objects,
    sysroot: { lib: readTree(join(SYSROOT, "lib")) },
    "builtins.a": readFileSync(join(VENDORED, "wasi-sdk/lib/clang/10.0.0/lib/wasi/libclang_rt.builtins-wasm32.a")),
  });
}

async function main(names: string[]): Promise<void> {
  const { compiler, runtime, bootless } = readRecipe();
  // Without arguments this only loads clang, which would otherwise print its progress.
  await commands.clang(undefined, {}, { fetchProgress() {} });
  if (names.length > 0) {
    const files = sources();
    for (const { source, flags, object } of new Set([...compiler.units, ...runtime.units])) {
      if (names.includes(source)) writeAtomically(object, await clang([...flags, "-c", source], files));
    }
    return;
  }
  if (!existsSync(compiler.wasm)) writeAtomically(compiler.wasm, await link(compiler));
  const { optimise, withoutBoot } = await import("./optimise.ts");
  const engine = optimise(await link(runtime));
  writeAtomically(bootless, withoutBoot(engine));
  writeAtomically(runtime.wasm, engine);
}

try {
  await main(process.argv.slice(2));
  // V8 would otherwise finish optimising clang's code before it lets the process end.
  process.exit(0);
} catch (error) {
  // clang has printed its own message, and its Exit holds the whole virtual disk.
  if (!(error instanceof Exit)) console.error(error);
  process.exit(1);
}
