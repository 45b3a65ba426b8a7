import { readFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { buildConsole } from "../../scripts/console/build.ts";
import { buildContract } from "../../scripts/contract/build.ts";
import { ROOT } from "../../scripts/contract/files.ts";

const read = (...path: string[]) => readFileSync(join(...path), "utf8");
const notices = read(ROOT, "THIRD-PARTY-NOTICES.md");

test("every package in the contract has its notice", async (t) => {
  const stamp = read(`${await buildContract()}.stamp`);
  const names = new Set([...stamp.matchAll(/^.*node_modules\/((?:@[^/]+\/)?[^/]+)/gm)].map(([, name]) => name));
  t.true(names.has("near-sdk-js"));
  for (const name of names) t.true(notices.includes(`\n## ${name}\n`), name);
});

test("every package in the console has its licence's text", async (t) => {
  const sections = read(await buildConsole(), "licenses.md").split(/^## /m);
  t.true(sections.length > 2);
  for (const section of sections.slice(1)) {
    const [name] = section.split(" ");
    t.true(/permission|licensed under|redistribution/i.test(section) || notices.includes(`\n## ${name}\n`), name);
  }
});

test("the lock file names no registry", (t) => {
  t.notRegex(read(ROOT, "package-lock.json"), /"resolved"/);
});
