#!/usr/bin/env node
// The `rodit` command. An installed package runs its build; a checkout runs its source, installing what is missing.
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

const here = (path) => new URL(path, import.meta.url);

if (existsSync(here("../cli/main.ts"))) {
  await import("../scripts/install-missing.js");
  const { register } = await import("tsx/esm/api");
  register({ tsconfig: fileURLToPath(here("../tsconfig.json")) });
  await import("../cli/main.ts");
} else {
  await import("../dist/cli/main.js");
}
