// A user's project: an empty folder into which a tarball is installed.
import { execFile } from "node:child_process";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { ROOT } from "../../scripts/contract/files.ts";
import { MANIFEST, type Package } from "../../scripts/package/entries.ts";
import { type Running, Workspace } from "../support/stack.ts";

// `npm test` passes this checkout's `ignore-scripts` on, which a user does not have.
const { npm_config_ignore_scripts: _, ...userEnv } = process.env;

export const ownTool = (name: string): string => join(ROOT, "node_modules/.bin", name);

export function tarballOf({ name }: Package): string {
  const folder = process.env.RODIT_TEST_TARBALLS;
  if (!folder) throw new Error("Run these suites through `npm test`, which packs the tarballs");
  return join(folder, `${name}-${MANIFEST.version}.tgz`);
}

export class Project extends Workspace {
  constructor() {
    super();
    this.file("package.json", { private: true });
    cpSync(join(import.meta.dirname, "programs"), this.root, { recursive: true });
  }

  /** Runs a program to its end, and fails if that does. */
  exec(program: string, args: string[], { cwd = this.root, env = {} } = {}) {
    return promisify(execFile)(program, args, { cwd, env: { ...userEnv, ...env } }).catch((error) => {
      throw new Error(`${error.message}\n${error.stdout}`);
    });
  }

  install(...packages: string[]) {
    return this.exec("npm", ["install", "--engine-strict", "--no-audit", "--prefer-offline", ...packages]);
  }

  /** Gives the JSON that it prints. */
  async node(...args: string[]) {
    return JSON.parse((await this.exec(process.execPath, args)).stdout);
  }

  /** Starts a server, which `close` stops. */
  launch(command: string[], env: Record<string, string> = {}): Running {
    Object.assign(this, { command: command.slice(0, 1), env });
    const running = this.start(...command.slice(1));
    // Some would wait for their idle connections to end.
    const { stop } = running;
    return Object.assign(running, { stop: (signal: NodeJS.Signals = "SIGKILL") => stop(signal) });
  }
}
