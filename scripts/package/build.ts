// Builds all that the two packages ship. Only stderr is written to, since `npm pack --json` runs this too.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildConsole } from "../console/build.ts";
import { buildContract } from "../contract/build.ts";
import { type Bundled, bundle, bundleCommand } from "./bundle.ts";
import { bundleCommonJs } from "./commonjs.ts";
import { emitDeclarations, writeDeclarations } from "./declarations.ts";
import { KIT, type Package, VERIFIER } from "./entries.ts";
import { writeVerifierManifest } from "./verifier-manifest.ts";

const declarations = mkdtempSync(join(tmpdir(), "rodit-types-"));

async function buildDist(target: Package): Promise<Bundled> {
  rmSync(join(target.folder, "dist"), { recursive: true, force: true });
  const bundled = await bundle(target);
  await bundleCommonJs(target, bundled.withDefault);
  writeDeclarations(target, declarations, bundled.withDefault);
  return bundled;
}

try {
  emitDeclarations(declarations);
  await buildDist(KIT);
  await bundleCommand(KIT);
  writeVerifierManifest((await buildDist(VERIFIER)).libraries);
} finally {
  rmSync(declarations, { recursive: true, force: true });
}
await buildContract();
await buildConsole();
console.error("Built dist/, build/rodit-verifier/, build/rodit.wasm and build/console/");
