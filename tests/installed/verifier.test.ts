// `rodit-verifier` as a user gets it. The tests that come first see it before anything else has been installed.
import { lstatSync, readdirSync, readFileSync } from "node:fs";
import ava from "ava";
import { MANIFEST, VERIFIER } from "../../scripts/package/entries.ts";
import { bundleAlone, programFor, testAsLibrary } from "./library-suite.ts";
import { Project, tarballOf } from "./project.ts";

const test = ava.serial;
const home = new Project();
const source = tarballOf(VERIFIER);
const readJson = (path: string) => JSON.parse(readFileSync(home.path(path), "utf8"));

test.before(() => home.install(source));
test.after.always(() => home.close());

test("it installs as at most 10 packages and 10 MB, and runs no script", (t) => {
  const { "": _project, ...packages } = readJson("package-lock.json").packages;
  const files = readdirSync(home.path("node_modules"), { recursive: true, encoding: "utf8" });
  const megabytes = files.reduce((sum, file) => sum + lstatSync(home.path("node_modules", file)).blocks * 512, 0) / 1e6;
  t.log(`${Object.keys(packages).length} packages, ${megabytes.toFixed(1)} MB on disk`);
  t.true(Object.keys(packages).length <= 10);
  t.true(megabytes <= 10);
  t.false(Object.values(packages).some(({ hasInstallScript }) => hasInstallScript));
});

test("its main entry point has the verifier, the adapters and the client", async (t) => {
  const parts = ["", "/verifier", "/adapters", "/client", "/browser", "/testing", "/workers"];
  const { exported } = await home.node("shared.mjs", ...parts.map((part) => `rodit-verifier${part}`));
  const expected = [
    ...exported["rodit-verifier/verifier"],
    ...exported["rodit-verifier/adapters"],
    "createClient",
    "LoginError",
  ];
  t.deepEqual(exported["rodit-verifier"], expected.sort());
});

test("its optional peers are the major versions that rodit-kit is tested with", (t) => {
  const { peerDependencies } = readJson("node_modules/rodit-verifier/package.json");
  for (const name of ["@redis/client", "maxmind", "pg"]) {
    t.true(MANIFEST.dependencies[name].startsWith(`^${peerDependencies[name]}.`), name);
  }
});

test("it works without its peers, bundled or not, and names the one that a setting needs", async (t) => {
  const program = programFor(home, VERIFIER, "count.mjs");
  for (const file of [program, await bundleAlone(t, program)]) {
    t.deepEqual(await home.node(file, "memory"), [200, 200, 429]);
    t.regex(await home.node(file, "redis://127.0.0.1:1"), /npm install @redis\/client/);
    t.regex(await home.node(file, "postgres://127.0.0.1:1/none"), /npm install pg/);
    t.regex(await home.node(file, "memory", "countries.mmdb"), /npm install maxmind/);
  }
});

testAsLibrary(home, VERIFIER, source);
