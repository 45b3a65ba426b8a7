#!/usr/bin/env node
// The `rodit` command. An installed package runs its build; a checkout runs its source, installing what is missing.
import { existsSync } from "node:fs";

if (existsSync(new URL("../cli/main.ts", import.meta.url))) {
  await import("../scripts/install-missing.js");
  const { importSource } = await import("../scripts/import-source.js");
  await importSource("cli/main.ts");
} else {
  await import("../dist/cli/main.js");
}
