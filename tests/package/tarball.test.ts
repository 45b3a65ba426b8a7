// The package as a user gets it: packed, and installed from the registry's packages into an empty folder.
// RODIT_TEST_PACKAGE names another tarball or a git URL to install instead.
import { execFile } from "node:child_process";
import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import ava from "ava";
import { build } from "esbuild";
import { COMMANDS } from "../../cli/commands/index.ts";
import { ROOT } from "../../scripts/contract/files.ts";
import { ENTRIES } from "../../scripts/package/entries.ts";
import { type Dev, statusOf, Workspace } from "../support/stack.ts";
import { until } from "../support/until.ts";

const test = ava.serial;
const home = new Workspace();
const installed = home.path("node_modules/rodit-kit");
const NAMES = ENTRIES.map(({ name }) => name);
const PROGRAMS = join(import.meta.dirname, "programs");
const tool = (name: string) => join(ROOT, "node_modules/.bin", name);
let source = process.env.RODIT_TEST_PACKAGE;
let dev: Dev;

// `npm test` passes this checkout's `ignore-scripts` on, which a user does not have.
const { npm_config_ignore_scripts: _, ...env } = process.env;

async function run(program: string, args: string[], cwd = home.root) {
  return promisify(execFile)(program, args, { cwd, env }).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
}

const node = async (...args: string[]) => JSON.parse((await run(process.execPath, args)).stdout);

test.before(async () => {
  if (!source) {
    await run("npm", ["run", "tarball", "--", "--pack-destination", home.root], ROOT);
    source = home.path(readdirSync(home.root).find((name) => name.endsWith(".tgz")));
  }
  home.file("package.json", { private: true });
  await run("npm", ["install", "--engine-strict", "--no-audit", "--prefer-offline", source]);
  cpSync(PROGRAMS, home.root, { recursive: true });
  home.command = ["npx", "--offline", "--no", "--", "rodit"];
});
test.after.always(async () => {
  await dev?.running.stop("SIGTERM");
  await home.close();
});

test("installing runs no script and brings no compiler", (t) => {
  const packages = Object.entries(JSON.parse(readFileSync(home.path("package-lock.json"), "utf8")).packages);
  t.true(packages.length > 50);
  const unwanted = packages.filter(
    ([path, { hasInstallScript }]) => hasInstallScript || /\/(near-sdk-js|typescript|esbuild|tsx|vite)$/.test(path),
  );
  t.deepEqual(unwanted, []);
});

test("the manual's links lead to files that it ships", (t) => {
  const pages = ["README.md", ...readdirSync(join(installed, "docs")).map((name) => `docs/${name}`)];
  const targets = pages
    .filter((page) => page.endsWith(".md"))
    .flatMap((page) =>
      [...readFileSync(join(installed, page), "utf8").matchAll(/\]\(([^)#:]+)[)#]/g)].map(([, to]) =>
        join(page, "..", to),
      ),
    );
  t.true(targets.length > 50);
  t.deepEqual(
    targets.filter((path) => !existsSync(join(installed, path))),
    [],
  );
});

test("it ships what is built and its licences, without sources or this checkout's path", (t) => {
  const files = readdirSync(installed, { recursive: true, encoding: "utf8" }).filter(
    (path) => /\.\w+$|LICENSE$/.test(path) && !path.startsWith("node_modules"),
  );
  for (const path of ["LICENSE", "THIRD-PARTY-NOTICES.md", "build/rodit.wasm", "build/console/licenses.md"]) {
    t.true(files.includes(path), path);
  }
  const stray = (path) => /(?<!\.d)\.tsx?$/.test(path) || readFileSync(join(installed, path)).includes(ROOT);
  t.deepEqual(files.filter(stray), []);
});

test("publint and are-the-types-wrong find nothing", async (t) => {
  const packed = source.endsWith(".tgz");
  await t.notThrowsAsync(run(tool("publint"), ["--strict", ...(packed ? [source] : ["--pack=false", installed])]));
  if (packed) await t.notThrowsAsync(run(tool("attw"), ["--no-definitely-typed", "--format=table-flipped", source]));
});

test("every entry point has its source's exports, the same objects by import and by require", async (t) => {
  const { exported, copies } = await node("shared.mjs", ...NAMES);
  t.deepEqual(copies, []);
  for (const { name, stem } of ENTRIES) {
    t.deepEqual(exported[name], Object.keys(await import(`../../${stem}.ts`)), name);
  }
});

test("the SDK loads no database, server or compiler, and the verifier no facade", async (t) => {
  async function loadedBy(name: string) {
    const files: string[] = await node("loaded.mjs", name);
    const owner = (url: string) => /.*\/node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(url)[1];
    // The bundler heads each source's part with its path.
    const sources = files
      .filter((url) => owner(url) === "rodit-kit")
      .flatMap((url) => readFileSync(fileURLToPath(url), "utf8").match(/(?<=^\/\/ )\S+\.ts$/gm) ?? []);
    return {
      packages: [...new Set(files.map(owner))].sort(),
      folders: [...new Set(sources.map((path) => path.split("/")[0]))].sort(),
      facade: sources.some((path) => path.startsWith("sdk/compat/")),
    };
  }
  const light = { packages: ["@scure/base", "lru-cache", "rodit-kit", "ulid"], folders: ["chain", "core", "sdk"] };
  t.deepEqual(await loadedBy("rodit-kit"), { ...light, facade: true });
  t.deepEqual(await loadedBy("rodit-kit/verifier"), { ...light, facade: false });
});

test("the browser's entry points bundle without Node", async (t) => {
  const contents = ["browser", "query", "core"].map((name) => `export * as ${name} from "rodit-kit/${name}";`).join("");
  const stdin = { contents, resolveDir: home.root };
  await t.notThrowsAsync(build({ stdin, bundle: true, format: "esm", platform: "browser", write: false }));
});

test("every entry point's types check with nothing else installed", async (t) => {
  const text = NAMES.map((name, at) => `export * as entry${at} from "${name}";\n`).join("");
  const files = [home.file("all.mts", text), home.file("all.cts", text)];
  for (const module of ["node16", "nodenext", "preserve"]) {
    const args = ["--noEmit", "--strict", "--target", "es2023", "--lib", "es2023", "--module", module, ...files];
    await t.notThrowsAsync(run(tool("tsc"), args), module);
  }
});

test("`npx rodit dev` does the main job", async (t) => {
  dev = await home.dev();
  t.notRegex(dev.running.output.stderr, /Compiling|Built|Warning/);
  home.file("terms.json", { permissioned_routes: { "/api/echo": "GET" }, max_requests: 2, maxrq_window: 0 });
  const { token_id } = await home.rodit("mint", "client", "--terms", "terms.json", "--out", "acme.json");
  const { token } = await home.rodit("login", dev.exampleUrl, "--credentials", "acme.json");
  const statuses = [];
  for (const path of ["echo", "cruda/list", "echo", "echo"]) statuses.push(await statusOf(dev, token, `/api/${path}`));
  t.deepEqual(statuses, [200, 403, 200, 429]);

  t.like(await home.rodit("revoke", token_id), { status: "revoked", indexed: true });
  await until("the JWT gets 401", async () => (await statusOf(dev, token)) === 401);
});

test("it serves the console", async (t) => {
  const page = await (await fetch(dev.apiUrl, { headers: { accept: "text/html" } })).text();
  const [, script] = /<script type="module"[^>]* src="([^"]+)"/.exec(page) ?? t.fail(page);
  const response = await fetch(new URL(script, `${dev.apiUrl}/`));
  t.is(await response.text(), readFileSync(join(installed, "build/console", script), "utf8"));
});

test("every command loads", async (t) => {
  // Each command that is named is loaded, even where only help is asked for.
  const { code, stdout, stderr } = await home.run("help", ...Object.keys(COMMANDS));
  t.is(code, 0, stderr);
  t.regex(stdout, /Examples?:\n.*rodit dev/s);
});

test("a TypeScript program guards an API, as an ES module and as CommonJS", async (t) => {
  await run("npm", ["install", "--no-audit", "--no-save", "@types/express@5"]);
  cpSync(home.path("guard.mts"), home.path("guard.cts"));
  await run(tool("tsc"), ["--strict", "--target", "es2023", "--module", "node16", "guard.mts", "guard.cts"]);
  const answer = { echo: { caller: dev.tokens.client }, admin: 403, stranger: 401 };
  for (const program of ["guard.mjs", "guard.cjs"]) {
    const printed = await node(program, dev.credentials.server, dev.credentials.client);
    t.deepEqual(printed, { answers: [answer, answer], facade: true }, program);
  }
});
