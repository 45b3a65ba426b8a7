// A program's folder with the SDK built and installed in it, run by plain Node.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { build } from "esbuild";
import { until } from "../support/until.ts";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

export async function install() {
  const top = mkdtempSync(join(tmpdir(), "rodit-program-"));
  const cwd = join(top, "app");
  const write = (name: string, content: unknown) => {
    mkdirSync(dirname(join(cwd, name)), { recursive: true });
    writeFileSync(join(cwd, name), typeof content === "string" ? content : JSON.stringify(content));
    return join(cwd, name);
  };
  symlinkSync(join(ROOT, "node_modules"), join(top, "node_modules"), "junction");
  const manifest = write("node_modules/rodit-kit/package.json", { type: "module", exports: "./index.js" });
  const entryPoints = [join(ROOT, "sdk/index.ts")];
  const how = { bundle: true, splitting: true, format: "esm", platform: "node", packages: "external" } as const;
  await build({ entryPoints, outdir: dirname(manifest), ...how });
  cpSync(join(ROOT, "tests/compat/programs"), cwd, { recursive: true });
  const stops: (() => Promise<unknown>)[] = [];

  /** Gives the JSON lines that it prints. It must end by itself. */
  const run = async (args: string[], env: Record<string, string> = {}) => {
    const { stdout } = await promisify(execFile)(process.execPath, args, { cwd, env, timeout: 120_000 });
    return jsonLines(stdout);
  };

  return {
    cwd,
    write,
    run,
    /** Runs `code` with the package as `sdk`, and with `print`. */
    script: (code: string, env: Record<string, string> = {}) =>
      run(["-e", `const sdk = require("rodit-kit"), print = (x) => console.log(JSON.stringify(x)); ${code}`], env),

    /** Starts a server, and waits for the line with its port. */
    async start(file: string, env: Record<string, string>) {
      const child = spawn(process.execPath, [file], { cwd, env, stdio: ["ignore", "pipe", "inherit"] });
      const ended = once(child, "close");
      let stdout = "";
      child.stdout.on("data", (chunk) => {
        stdout += chunk;
      });
      const stop = () => (child.kill() ? ended : Promise.resolve());
      stops.push(stop);
      const logs = () => jsonLines(stdout);
      const { port } = await until(`${file} listens`, () => {
        if (child.exitCode !== null) throw new Error(`${file} has ended: ${stdout}`);
        return logs().find((line) => line.port);
      });
      return { port, logs, stop };
    },

    async remove() {
      await Promise.all(stops.map((stop) => stop()));
      rmSync(top, { recursive: true, force: true });
    },
  };
}

function jsonLines(text: string) {
  return text
    .split("\n")
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}
