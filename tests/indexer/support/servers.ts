// Servers that a test starts for itself, on loopback.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { freePorts, postgresUser } from "../../support/programs.ts";

export { findPostgres } from "../../support/programs.ts";

const run = promisify(execFile);

export async function startPostgres(bin: string) {
  const dir = mkdtempSync(join(tmpdir(), "rodit-postgres-"));
  const [port] = await freePorts(1);
  const user = postgresUser();
  if (user) chownSync(dir, user.uid, user.gid);
  const tool = (name: string, ...args: string[]) => run(join(bin, name), ["-D", dir, ...args], { cwd: dir, ...user });

  await tool("initdb", "--no-sync", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale=C");
  // Without fsync a crash of Postgres still loses nothing, as long as the machine stays up.
  const settings = `-p ${port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off`;
  const start = () => tool("pg_ctl", "start", "-w", "-l", join(dir, "log"), "-o", settings);
  const crash = () => tool("pg_ctl", "stop", "-w", "-m", "immediate");
  await start();
  return {
    url: `postgres://postgres@127.0.0.1:${port}/postgres`,
    start,
    crash,
    remove: () => crash().finally(() => rmSync(dir, { recursive: true, force: true })),
  };
}

/** An S3-compatible store that checks signatures. It answers some seconds after this returns. */
export async function startSeaweed(weed: string) {
  const dir = mkdtempSync(join(tmpdir(), "rodit-seaweed-"));
  const credentials = { accessKeyId: "dummy-key", secretAccessKey: "dummy-secret" };
  const keys = [{ accessKey: credentials.accessKeyId, secretKey: credentials.secretAccessKey }];
  const identities = [{ name: "test", credentials: keys, actions: ["Admin", "Read", "Write", "List"] }];
  writeFileSync(join(dir, "s3.json"), JSON.stringify({ identities }));
  const flags = ["s3", "master", "volume", "filer"].flatMap((part) => [`-${part}.port`, `-${part}.port.grpc`]);
  const ports = await freePorts(flags.length);
  const child = spawn(
    weed,
    [
      "server",
      `-dir=${dir}`,
      "-ip=127.0.0.1",
      "-ip.bind=127.0.0.1",
      "-master.telemetry=false",
      "-master.peers=none",
      "-master.volumeSizeLimitMB=16",
      "-volume.max=32",
      "-volume.minFreeSpace=0",
      `-filer.localSocket=${join(dir, "filer.sock")}`,
      "-s3",
      `-s3.config=${join(dir, "s3.json")}`,
      `-s3.localSocket=${join(dir, "s3.sock")}`,
      "-s3.port.iceberg=0",
      ...flags.map((flag, index) => `${flag}=${ports[index]}`),
    ],
    { cwd: dir, stdio: "ignore" },
  );
  const exited = once(child, "exit");
  return {
    endpoint: `http://127.0.0.1:${ports[0]}`,
    credentials,
    async remove() {
      child.kill("SIGKILL");
      await exited;
      rmSync(dir, { recursive: true, force: true });
    },
  };
}
