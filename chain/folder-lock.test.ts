import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readdirSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { hostname, tmpdir } from "node:os";
import { join } from "node:path";
import test, { type ExecutionContext } from "ava";
import { lockFolder } from "./folder-lock.ts";

function newFolder(t: ExecutionContext) {
  const folder = mkdtempSync(join(tmpdir(), "rodit-lock-"));
  t.teardown(() => rmSync(folder, { recursive: true }));
  return folder;
}

/** A process that tries the lock when told to, says how that went, and stays. */
async function contender(t: ExecutionContext, folder: string) {
  const script = `
    import { lockFolder } from ${JSON.stringify(new URL("folder-lock.ts", import.meta.url).href)};
    process.on("message", () => {
      try { lockFolder(${JSON.stringify(folder)}, Error); process.send("locked"); } catch (error) { process.send(/^process /.test(error.message) ? "refused" : error.message); }
    });
    process.send("ready");`;
  const child = spawn(process.execPath, ["--import=tsx", "--input-type=module", "-e", script], {
    stdio: ["ignore", "ignore", "inherit", "ipc"],
  });
  t.teardown(() => child.kill("SIGKILL"));
  await once(child, "message");
  return { child, lock: async () => child.send("go") && (await once(child, "message"))[0] };
}

test("a living holder is named, and exactly one process takes over from a dead one", async (t) => {
  const folder = newFolder(t);
  const [holder, ...others] = await Promise.all([1, 2, 3, 4].map(() => contender(t, folder)));
  t.is(await holder.lock(), "locked");
  t.throws(() => lockFolder(folder, Error), { message: new RegExp(`process ${holder.child.pid} on `) });
  holder.child.kill("SIGKILL");
  await once(holder.child, "exit");
  t.deepEqual((await Promise.all(others.map(({ lock }) => lock()))).sort(), ["locked", "refused", "refused"]);
  t.deepEqual(readdirSync(folder), ["lock.2"]);
});

test("a holder on another host counts until it stops touching its file", (t) => {
  const folder = newFolder(t);
  const file = join(folder, "lock.7");
  writeFileSync(file, JSON.stringify({ version: 1, pid: 1, host: "elsewhere", started: null }));
  t.throws(() => lockFolder(folder, Error), { message: /process 1 on elsewhere/ });
  utimesSync(file, new Date(0), new Date(0));
  lockFolder(folder, Error)();
  t.notThrows(() => lockFolder(folder, Error)());
});

(existsSync("/proc/self/stat") ? test : test.skip)("a dead holder's process id may have been given out again", (t) => {
  const folder = newFolder(t);
  writeFileSync(
    join(folder, "lock.1"),
    JSON.stringify({ version: 1, pid: process.pid, host: hostname(), started: "1" }),
  );
  t.notThrows(() => lockFolder(folder, Error)());
});
