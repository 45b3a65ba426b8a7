// Builds all that the package ships. Only stderr is written to, since `npm pack --json` runs this too.
import { rmSync } from "node:fs";
import { buildConsole } from "../console/build.ts";
import { buildContract } from "../contract/build.ts";
import { bundle } from "./bundle.ts";
import { writeDeclarations } from "./declarations.ts";
import { DIST } from "./entries.ts";

rmSync(DIST, { recursive: true, force: true });
writeDeclarations(await bundle());
await buildContract();
await buildConsole();
console.error("Built dist/, build/rodit.wasm and build/console/");
