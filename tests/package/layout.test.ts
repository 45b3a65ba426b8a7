// biome.json says which folder may import which. This shows that it refuses what it should, and nothing else.
import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import test from "ava";
import { ROOT } from "../../scripts/contract/files.ts";
import { Workspace } from "../support/stack.ts";
import { folderCycles } from "./cycles.ts";

const home = new Workspace();
test.after.always(() => home.close());

const SHIPPED = ["core", "core/input", "chain", "database", "indexer", "sdk", "shop", "gateway", "api"];
const SOURCES = [...SHIPPED, "contract", "web", "devnet", "cli"];
const INDEXER = ["indexer/store/queries", "indexer/store/writing"];
const FOLDERS = [...SOURCES, ...INDEXER, "examples", "scripts", "tests"];
const TARGETS = [...FOLDERS.map((folder) => `${folder}/a.ts`), "sdk/client/login.ts", "node:fs", "@scure/base"];

const CORE = ["core", "core/input"];
const SDK = ["sdk", "sdk/client"];
const LIBRARIES = ["node:fs", "@scure/base"];
const ALLOWED = {
  core: ["core"],
  "core/input": [...CORE, "@scure/base"],
  contract: ["contract", "core"],
  chain: ["chain", ...CORE, ...LIBRARIES],
  database: ["database", "chain", ...CORE, ...LIBRARIES],
  indexer: ["indexer", ...INDEXER, "database", "chain", ...CORE, ...LIBRARIES],
  sdk: [...SDK, "chain", ...CORE, ...LIBRARIES],
  shop: ["shop", "indexer/store/queries", ...SDK, "database", "chain", ...CORE, ...LIBRARIES],
  gateway: ["gateway", ...SDK, ...CORE, ...LIBRARIES],
  api: [...SHIPPED, ...INDEXER, ...SDK, ...LIBRARIES],
  web: ["web", "sdk/client", "chain", ...CORE, "@scure/base"],
  devnet: ["devnet", ...LIBRARIES],
  cli: [...SOURCES.filter((name) => name !== "web"), ...INDEXER, ...SDK, "examples", ...LIBRARIES],
};

test("each folder may import what the layout says", (t) => {
  cpSync(join(ROOT, "biome.json"), home.path("biome.json"));
  const expected = [];
  for (const source of SOURCES) {
    for (const folder of [source, `${source}/one/two`]) {
      for (const [at, target] of TARGETS.entries()) {
        const isFile = target.endsWith(".ts");
        const specifier = isFile ? posix.relative(folder, target).replace(/^(?!\.)/, "./") : target;
        mkdirSync(home.path(folder), { recursive: true });
        const file = `${folder}/probe-${at}.ts`;
        home.file(file, at % 2 ? `import "${specifier}";` : `await import("${specifier}");`);
        if (!ALLOWED[source].includes(isFile ? dirname(target) : target)) expected.push(file);
      }
    }
  }
  const args = ["lint", "--vcs-enabled=false", "--reporter=github", "--max-diagnostics=none"];
  const { stdout } = spawnSync(join(ROOT, "node_modules/.bin/biome"), args, { cwd: home.root, encoding: "utf8" });
  const refused = [...stdout.matchAll(/noRestrictedImports,file=([^,]+)/g)].map(([, file]) => file);
  t.deepEqual([...new Set(refused)].map((file) => file.replace(`${home.root}/`, "")).sort(), expected.sort());
});

test("no two folders import each other, types included", (t) => {
  const files = SOURCES.filter((folder) => !folder.includes("/"))
    .flatMap((folder) => readdirSync(join(ROOT, folder), { recursive: true }).map((file) => `${folder}/${file}`))
    .filter((file) => /(?<!\.test)\.tsx?$/.test(file));
  t.true(files.length > 300);
  t.deepEqual(folderCycles(new Map(files.map((file) => [file, readFileSync(join(ROOT, file), "utf8")]))), []);
});

test("a cycle is found at any depth, and an entry point counts apart until it is imported from below", (t) => {
  const cycles = (files) => folderCycles(new Map(Object.entries(files)));
  const parts = {
    "a/index.ts": 'export * from "./b/x.ts"',
    "a/b/x.ts": 'import type { T } from "../y.ts"',
    "a/y.ts": "",
  };
  t.deepEqual(cycles(parts), []);
  t.deepEqual(cycles({ ...parts, "a/z.ts": 'await import("./b/x.ts")' }), [
    ["a/b/x.ts imports a/y.ts", "a/z.ts imports a/b/x.ts"],
  ]);
  t.is(cycles({ ...parts, "a/b/z.ts": 'import "../index.ts"' }).length, 1);
  const ring = {
    "a/x.ts": 'import "../b/c/x.ts"',
    "b/c/x.ts": 'import "../../d/x.ts"',
    "d/x.ts": 'import "../a/x.ts"',
  };
  t.is(cycles(ring)[0].length, 3);
});
