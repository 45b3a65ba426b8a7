// What holds for both packages, once installed.
import { randomUUID } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import ava from "ava";
import { build } from "esbuild";
import { ROOT } from "../../scripts/contract/files.ts";
import { MANIFEST, type Package } from "../../scripts/package/entries.ts";
import { createDatabase, databaseUrl, needs, redisUrl } from "../support/services.ts";
import { Workspace } from "../support/stack.ts";
import { ownTool, type Project } from "./project.ts";
import { tool } from "./tools.ts";

const test = ava.serial;

/** A program is written for `rodit-kit`. Gives a copy that uses the package under test. */
export function programFor(home: Project, { name }: Package, file: string): string {
  return home.file(`${name}.${file}`, readFileSync(home.path(file), "utf8").replaceAll("rodit-kit", name));
}

/** Bundles as a user's esbuild would with no further setting, into a folder without node_modules. */
export async function bundleAlone(t, entry: string): Promise<string> {
  const elsewhere = new Workspace();
  t.teardown(() => elsewhere.close());
  const outfile = elsewhere.path("bundle.mjs");
  const how = { bundle: true, format: "esm", platform: "node", logLevel: "silent" } as const;
  t.deepEqual((await build({ entryPoints: [entry], outfile, ...how })).warnings, []);
  return outfile;
}

export function testAsLibrary(home: Project, library: Package, source: string): void {
  const installed = home.path("node_modules", library.name);
  const names = library.entries.map(({ name }) => name);

  test("it ships what is built and its licences, without sources or this checkout's path", (t) => {
    const files = readdirSync(installed, { recursive: true, encoding: "utf8" }).filter(
      (path) => /\.\w+$|LICENSE$/.test(path) && !path.startsWith("node_modules"),
    );
    t.true(files.includes("LICENSE"));
    t.regex(readFileSync(join(installed, "dist/commonjs/licenses.md"), "utf8"), /## @scure\/base.*Permission/s);
    const stray = (path) => /(?<!\.d)\.tsx?$/.test(path) || readFileSync(join(installed, path)).includes(ROOT);
    t.deepEqual(files.filter(stray), []);
  });

  test("publint and are-the-types-wrong find nothing", async (t) => {
    const packed = source.endsWith(".tgz");
    const target = packed ? [source] : ["--pack=false", installed];
    await t.notThrowsAsync(home.exec(ownTool("publint"), ["--strict", ...target]));
    if (!packed) return;
    await t.notThrowsAsync(home.exec(ownTool("attw"), ["--no-definitely-typed", "--format=table-flipped", source]));
  });

  test("every entry point has its source's exports, the same objects by import and by require", async (t) => {
    const { exported, copies } = await home.node("shared.mjs", ...names);
    t.deepEqual(copies, []);
    for (const { name, stem } of library.entries) {
      t.deepEqual(exported[name], Object.keys(await import(`../../${stem}.ts`)), name);
    }
  });

  test("the browser's entry points bundle without Node", async (t) => {
    const forBrowsers = names.filter((name) => /\/(browser|query|core)$/.test(name));
    const contents = forBrowsers.map((name, at) => `export * as entry${at} from "${name}";`).join("");
    const stdin = { contents, resolveDir: home.root };
    const { outputFiles } = await build({ stdin, bundle: true, format: "esm", platform: "browser", write: false });
    t.regex(outputFiles[0].text, /ClientSession/);
    t.notRegex(outputFiles[0].text, /"node:/);
  });

  test("every entry point's types check with nothing installed but Node's", async (t) => {
    if (library.name !== MANIFEST.name) await home.install("@types/node@20");
    const text = names.map((name, at) => `export * as entry${at} from "${name}";\n`).join("");
    const files = [home.file("all.mts", text), home.file("all.cts", text)];
    for (const module of ["node16", "nodenext", "preserve"]) {
      const args = ["--noEmit", "--strict", "--target", "es2023", "--lib", "es2023", "--module", module, ...files];
      await t.notThrowsAsync(home.exec(ownTool("tsc"), args), module);
    }
  });

  const withStores = needs(redisUrl && databaseUrl, "RODIT_TEST_REDIS_URL and RODIT_TEST_DATABASE_URL");

  async function storeUrls(t): Promise<string[]> {
    if (library.name !== MANIFEST.name) {
      await home.install(...["@redis/client", "pg"].map((name) => `${name}@${MANIFEST.dependencies[name]}`));
    }
    const database = await createDatabase();
    t.teardown(database.drop);
    return [`${redisUrl}?prefix=test-${randomUUID()}:`, database.url];
  }

  withStores("Jest loads it as CommonJS, with no setting", async (t) => {
    const env = { ENTRY_POINTS: names.join(" "), STORE_URLS: (await storeUrls(t)).join(" ") };
    const args = [tool("jest/bin/jest.js"), "--json", "--runTestsByPath", programFor(home, library, "jest.test.cjs")];
    const { stdout } = await home.exec(process.execPath, args, { env });
    t.like(JSON.parse(stdout), { success: true, numPassedTests: names.length + 3 });
  });

  withStores("esbuild bundles it as an ES module that counts in Redis and in Postgres", async (t) => {
    const urls = await storeUrls(t);
    const bundle = await bundleAlone(t, programFor(home, library, "count.mjs"));
    for (const url of urls) t.deepEqual(await home.node(bundle, url), [200, 200, 429]);
  });
}
