// nginx as one process on loopback: the API behind every proxy, and one of the proxies.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

const UNLIMITED = "keepalive_requests 1000000000;";

export const API = `server { listen ADDRESS; default_type application/json; return 200 '{"ok":true}'; }`;

export function proxyFor(api: string): string {
  return `upstream api { server ${new URL(api).host}; keepalive 32; ${UNLIMITED} }
    server { listen ADDRESS; location / { proxy_pass http://api; proxy_http_version 1.1; proxy_set_header Connection ""; } }`;
}

/** `site` listens at `ADDRESS`. The process is added to `children` before it is waited for. */
export async function startNginx(site: string, parent: string, children: ChildProcess[]): Promise<string> {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const address = `127.0.0.1:${(probe.address() as AddressInfo).port}`;
  await once(probe.close(), "close");

  const folder = mkdtempSync(join(parent, "nginx-"));
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${name};`);
  const http = ["access_log off;", UNLIMITED, ...temporary, site.replace("ADDRESS", address)].join("\n");
  writeFileSync(join(folder, "conf"), `daemon off; master_process off; pid pid; events {} http { ${http} }`);
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  const child = spawn("nginx", ["-p", folder, "-c", "conf", "-e", "stderr"], { env, stdio: "inherit" });
  children.push(child);
  while (!existsSync(join(folder, "pid"))) {
    if (child.exitCode !== null) throw new Error("nginx has ended");
    await sleep(20);
  }
  return `http://${address}`;
}
