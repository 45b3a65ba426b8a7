// An API that records what reaches it, behind the gateway in either mode.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer, type IncomingMessage, type RequestListener, request, type Server } from "node:http";
import { type AddressInfo, connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { ExecutionContext } from "ava";
import { createGateway, type GatewayOptions } from "../../gateway/index.ts";
import { createTestKit, type TestKitOptions } from "../../sdk/testing/index.ts";
import type { Verifier } from "../../sdk/verifier/index.ts";
import { type Sending, send } from "../sdk/servers.ts";
import { findProgram } from "../support/services.ts";
import { until } from "../support/until.ts";

export const nginx = findProgram("nginx") ?? ["/usr/sbin/nginx"].find((path) => existsSync(path));
export const QUIET = { warn: () => {} };

export async function startGateway(t: ExecutionContext, verifier: Verifier, options: GatewayOptions = {}) {
  const { server, close } = createGateway(verifier, { logger: QUIET, ...options });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const stop = () => {
    const closing = close();
    server.closeAllConnections();
    return closing;
  };
  t.teardown(stop);
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, server, stop };
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

/** Runs the shipped configuration, with only its three addresses changed. */
export async function startNginx(t: ExecutionContext, gateway: string, api: string) {
  const folder = mkdtempSync(join(tmpdir(), "rodit-nginx-"));
  // Started by root, nginx's workers run as another user.
  chmodSync(folder, 0o755);
  const address = `127.0.0.1:${await freePort()}`;
  const site = readFileSync(new URL("../../examples/gateway/nginx.conf", import.meta.url), "utf8")
    .replace("127.0.0.1:7410", new URL(gateway).host)
    .replace("127.0.0.1:8000", new URL(api).host)
    .replace("127.0.0.1:8080", address);
  const paths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${name};`);
  const http = `access_log off; types { text/html html; } ${paths.join(" ")}\n${site}`;
  writeFileSync(join(folder, "nginx.conf"), `daemon off; pid pid; error_log stderr; events {} http { ${http} }`);
  const child = spawn(nginx as string, ["-p", folder, "-c", "nginx.conf", "-e", "stderr"]);
  let log = "";
  child.stderr.on("data", (text) => {
    log += text;
  });
  const ended = once(child, "close");
  t.teardown(async () => {
    child.kill();
    await ended;
    rmSync(folder, { recursive: true, force: true });
  });
  // It writes this file once its port is its own.
  await until("nginx listens", () => {
    if (child.exitCode !== null) throw new Error(`nginx ended: ${log}`);
    return existsSync(join(folder, "pid"));
  });
  return `http://${address}`;
}

export interface Setup {
  kit?: TestKitOptions;
  gateway?: GatewayOptions;
  /** Default: answers `{}`. */
  api?: RequestListener;
  /** Sets up more on the API's server, such as WebSockets. */
  onServer?(server: Server): void;
}

export type Mode = "proxy" | "nginx";

export async function guarded(t: ExecutionContext, mode: Mode, setup: Setup = {}) {
  const trustedProxies = mode === "nginx" ? "127.0.0.1" : undefined;
  const kit = await createTestKit({ trustedProxies, apiKeys: true, logger: QUIET, ...setup.kit });
  t.teardown(() => kit.close());
  const seen: IncomingMessage[] = [];
  const server = createServer((req, res) => {
    seen.push(req);
    if (setup.api) setup.api(req, res);
    else res.setHeader("content-type", "application/json").end("{}");
  });
  setup.onServer?.(server);
  await once(server.listen(0, "127.0.0.1"), "listening");
  t.teardown(() => server.close().closeAllConnections());
  const api = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const gateway = await startGateway(t, kit.verifier, {
    upstream: mode === "proxy" ? api : undefined,
    ...setup.gateway,
  });
  const url = mode === "proxy" ? gateway.url : await startNginx(t, gateway.url, api);
  return { kit, url, gateway, seen, call: (line: string, sending?: Sending) => send(url, line, sending) };
}

/** Sends these very lines, from that loopback address, and gives the whole answer. */
export async function raw(url: string, lines: string[], from = "127.0.0.1") {
  const socket = connect({ host: "127.0.0.1", port: Number(new URL(url).port), localAddress: from });
  socket.write([...lines, "Connection: close", "", ""].join("\r\n"), "latin1");
  const text = Buffer.concat(await socket.toArray()).toString("latin1");
  return { text, verdict: `${text.split(" ")[1]} ${/"code":"(\w+)"/.exec(text)?.[1] ?? ""}`.trim() };
}

/** A request whose body the test writes, and whose answer it reads as that comes. */
export function open(url: string, line: string, headers: Record<string, string>) {
  const [method, path] = line.split(" ");
  const outgoing = request(url, { method, path, headers, agent: false });
  const response = once(outgoing, "response").then(([incoming]) => incoming as IncomingMessage);
  outgoing.on("error", () => {});
  return { outgoing, response };
}
