// Load from wrk, on core 1. The servers under test share core 0.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { promisify } from "node:util";

/** Writes a script that sends a GET with each of these sets of headers in turn. */
export function writeScript(file: string, path: string, turns: Record<string, string>[]): void {
  const requests = turns.map((headers) => {
    const lines = Object.entries({ host: "localhost", ...headers }).map(([name, value]) => `${name}: ${value}\r\n`);
    return JSON.stringify(`GET ${path} HTTP/1.1\r\n${lines.join("")}\r\n`);
  });
  const turn = "function request() sent = sent + 1 return all[sent % #all + 1] end";
  writeFileSync(file, `local all, sent = {${requests.join(",\n")}}, 0\n${turn}`);
}

export interface Load {
  url: string;
  script: string;
  seconds: string;
  /** Default: 16. */
  connections?: string;
  /** Whether some requests are meant to be refused. */
  withRefusals?: boolean;
}

/** Gives the number of requests that got 2xx. */
export async function sendLoad({ url, script, seconds, connections = "16", withRefusals }: Load): Promise<number> {
  const wrk = ["wrk", "-t1", `-c${connections}`, `-d${seconds}s`, "--timeout", "60s", "-s", script, url];
  const { stdout } = await promisify(execFile)("taskset", ["-c", "1", ...wrk]);
  assert.doesNotMatch(stdout, withRefusals ? /Socket errors/ : /Non-2xx|Socket errors/);
  return Number(/(\d+) requests in/.exec(stdout)?.[1]) - Number(/Non-2xx.*: (\d+)/.exec(stdout)?.[1] ?? 0);
}
