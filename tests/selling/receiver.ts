// An HTTPS receiver on loopback, with a certificate made for the test.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import type { RequestListener } from "node:http";
import { createServer } from "node:https";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";

let made: { key: string; cert: string } | undefined;

export function certificate() {
  if (made) return made;
  const folder = mkdtempSync(join(tmpdir(), "rodit-tls-"));
  const command =
    "req -x509 -newkey ed25519 -nodes -days 2 -subj /CN=test -addext subjectAltName=IP:127.0.0.1 -keyout key -out cert";
  execFileSync("openssl", command.split(" "), { cwd: folder, stdio: "ignore" });
  made = { key: readFileSync(join(folder, "key"), "utf8"), cert: readFileSync(join(folder, "cert"), "utf8") };
  rmSync(folder, { recursive: true });
  return made;
}

export async function listenTls(teardown: (close: () => void) => void, listener: RequestListener) {
  const server = createServer(certificate(), listener).listen(0, "127.0.0.1");
  await once(server, "listening");
  teardown(() => server.close().closeAllConnections());
  return { server, url: `https://127.0.0.1:${(server.address() as AddressInfo).port}/hook` };
}
