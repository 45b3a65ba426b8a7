// biome.json says which folder may import which. This shows that it refuses what it should, and nothing else.
import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import test from "ava";
import { ROOT } from "../../scripts/contract/files.ts";
import { Workspace } from "../support/stack.ts";

const home = new Workspace();
test.after.always(() => home.close());

const SOURCES = ["core", "core/input", "contract", "chain", "indexer", "sdk", "api", "web", "devnet", "cli"];
const FOLDERS = [...SOURCES, "indexer/store", "examples", "scripts", "tests"];
const TARGETS = [...FOLDERS.map((folder) => `${folder}/a.ts`), "sdk/client/login.ts", "node:fs", "@scure/base"];

const CORE = ["core", "core/input"];
const LIBRARIES = ["node:fs", "@scure/base"];
const ALLOWED = {
  core: ["core"],
  "core/input": [...CORE, "@scure/base"],
  contract: ["contract", "core"],
  chain: ["chain", ...CORE, ...LIBRARIES],
  indexer: ["indexer", "indexer/store", "chain", ...CORE, ...LIBRARIES],
  sdk: ["sdk", "sdk/client", "chain", ...CORE, ...LIBRARIES],
  api: ["api", "sdk", "sdk/client", "indexer/store", "chain", ...CORE, ...LIBRARIES],
  web: ["web", "sdk/client", "chain", ...CORE, "@scure/base"],
  devnet: ["devnet", ...LIBRARIES],
  cli: [...SOURCES.filter((name) => name !== "web"), "indexer/store", "sdk/client", "examples", ...LIBRARIES],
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
