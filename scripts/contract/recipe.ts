/** What the engine is made of. Each product's file name holds a hash of all that goes into it. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { CACHE, digest, HERE, packageVersion, readFolder } from "./files.ts";
import { PATCHES } from "./patches.ts";

export interface Unit {
  source: string;
  flags: string[];
  object: string;
}

export interface Program {
  units: Unit[];
  flags: string[];
  wasm: string;
}

export interface Recipe {
  /** Turns JavaScript into bytecode, at build time. */
  compiler: Program;
  /** Runs bytecode on NEAR; the contract is this with its memory and exports filled in. */
  runtime: Program;
  /** The path of the runtime without its start-up, which is built with it. */
  bootless: string;
  stackBytes: number;
}

const TARGET = ["--target=wasm32-wasi", "--sysroot=sysroot", "-mcpu=mvp"];
const COMPILE = [
  ...TARGET,
  ...[
    "-Iquickjs",
    "-Iengine",
    "-Isdk",
    "-D_GNU_SOURCE",
    "-DNDEBUG",
    "-DCONFIG_BIGNUM",
    '-DCONFIG_VERSION="2021-03-27"',
  ],
  "-fwrapv",
  "-fno-strict-aliasing",
  // QuickJS and the SDK's bindings predate the clang that made these errors.
  "-w",
  ...["incompatible-pointer-types", "incompatible-function-pointer-types", "int-conversion"].map(
    (warning) => `-Wno-error=${warning}`,
  ),
];
const PAGE = 65_536;
const STACK_BYTES = 8 * PAGE;
const LINK = [
  ...TARGET,
  ...["-nostdlib", "-Lsysroot/lib/wasm32-wasi", "-lc", "builtins.a"],
  `-Wl,--no-entry,--allow-undefined,--strip-debug,--stack-first,-z,stack-size=${STACK_BYTES}`,
  // The memory that NEAR gives every contract, whatever it declares.
  `-Wl,--initial-memory=${1024 * PAGE},--max-memory=${2048 * PAGE}`,
];

export function readRecipe(): Recipe {
  const tools = ["@yowasp/clang", "near-quickjs-src", "near-sdk-js"].map(packageVersion).join();
  const glue = readFolder(join(HERE, "engine"), /\.[ch]$/);

  const withIncludes = (text: string): string[] => [
    text,
    ...[...text.matchAll(/#include "(.+?)"/g)].flatMap(([, name = ""]) => withIncludes(glue[name]?.toString() ?? "")),
  ];
  const unit = (source: string, extra: string[], ownText = ""): Unit => {
    const flags = [...COMPILE, ...extra];
    const key = digest(tools, source, ...flags, ...withIncludes(ownText));
    return { source, flags, object: join(CACHE, `${source.replace(/^.*\/|\.c$/g, "")}-${key}.o`) };
  };
  const own = (name: string, extra: string[]): Unit => unit(`engine/${name}`, extra, `#include "${name}"`);
  const vendored = (name: string, extra: string[]): Unit => {
    const patches = Object.entries(PATCHES).filter(([file]) => file === name || file.endsWith(".h"));
    const changes = patches.flatMap(([, { edits, additions, omitted }]) => [
      ...(omitted ? [omitted] : []),
      ...edits.flat(),
      ...additions.map((file) => `#include "${file}"`),
    ]);
    return unit(`quickjs/${name}`, extra, changes.join("\n"));
  };
  const program = (name: string, units: Unit[], ...inputs: (string | Buffer)[]): Program => {
    const key = digest(...LINK, ...units.map(({ object }) => object.slice(CACHE.length)), ...inputs);
    return { units, flags: LINK, wasm: join(CACHE, `${name}-${key}.wasm`) };
  };

  const shared = [
    vendored("quickjs.c", ["-Os"]),
    vendored("libregexp.c", ["-O2"]),
    vendored("libunicode.c", ["-Oz"]),
    vendored("libbf.c", ["-Oz"]),
    vendored("cutils.c", ["-Os"]),
    own("heap.c", ["-O2", "-fno-builtin"]),
    own("bytes.c", ["-O2", "-fno-builtin"]),
    own("codecs.c", ["-O2"]),
    own("system.c", ["-O2", "-fno-builtin"]),
  ];
  const optimiser = [packageVersion("binaryen"), readFileSync(join(HERE, "optimise.ts"))];
  const runtime = program("runtime", [...shared, own("runtime.c", ["-Os"])], ...optimiser);
  return {
    compiler: program("compiler", [...shared, own("compiler.c", ["-Oz"])]),
    runtime,
    bootless: runtime.wasm.replace(/\.wasm$/, "-bootless.wasm"),
    stackBytes: STACK_BYTES,
  };
}
