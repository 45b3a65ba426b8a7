import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { ExecutionContext } from "ava";
import { build } from "esbuild";
import { CONTRACT } from "./blocks.ts";
import { tempDir } from "./index.ts";

/** Bundles child.ts, which then starts in a fraction of the time, and gives a way to run it. */
export async function indexerProcesses(t: ExecutionContext, databaseUrl: string, sourceUrl: string) {
  const outfile = join(tempDir(t), "child.mjs");
  await build({
    entryPoints: [fileURLToPath(new URL("child.ts", import.meta.url))],
    outdir: join(outfile, ".."),
    outExtension: { ".js": ".mjs" },
    bundle: true,
    splitting: true,
    platform: "node",
    format: "esm",
    external: ["@aws-sdk/*", "@electric-sql/*"],
    banner: {
      js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);',
    },
  });
  return () => {
    const child = spawn(process.execPath, [outfile, databaseUrl, sourceUrl, CONTRACT]);
    let output = "";
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (data) => {
        output += data;
      });
    }
    t.teardown(() => child.kill("SIGKILL"));
    return { child, output: () => output, exited: once(child, "exit") };
  };
}
