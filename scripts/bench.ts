// `npm run bench` runs every benchmark in turn; `npm run bench -- NAME [its arguments]` runs one.
import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { join } from "node:path";

const folder = join(import.meta.dirname, "bench");
const names = readdirSync(folder)
  .filter((file) => file.endsWith(".ts") && !file.endsWith(".test.ts"))
  .map((file) => file.slice(0, -".ts".length));
const [wanted, ...rest] = process.argv.slice(2);

if (wanted !== undefined && !names.includes(wanted)) {
  console.error(`There is no benchmark named ${wanted}. Choose from: ${names.join(", ")}`);
  process.exit(2);
}

for (const name of wanted === undefined ? names : [wanted]) {
  console.error(`\n== ${name}`);
  const { status } = spawnSync(process.execPath, ["--import=tsx", join(folder, `${name}.ts`), ...rest], {
    stdio: "inherit",
  });
  if (status !== 0) process.exitCode = 1;
}
