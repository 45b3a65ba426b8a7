// What API keys cost beyond a warm request, which `guard` measures: a key's first use, and a flood of wrong ones.
// Needs Linux, two cores, wrk and taskset.
import { execFileSync, fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { formatApiKey, newApiSecret, readApiKey } from "../../chain/api-keys.ts";
import { median } from "./support/median.ts";
import { sendLoad, writeScript } from "./support/wrk.ts";
import { bundled } from "./verifier/bundled.ts";
import type { Kind, Ready } from "./verifier/kinds.ts";
import { headersOf, ROUTE } from "./verifier/provider.ts";

const GENERATIONS = 3;
/** For each request of a known caller. */
const HOSTILE_REQUESTS = 4;
const KIND: Kind = "rodit-kit on memory, with API keys";

await once(fork(bundled("key-costs"), { execArgv: ["--expose-gc"] }), "exit");

const program = bundled("server");
const folder = mkdtempSync(join(tmpdir(), "rodit-bench-"));

/** The flood comes from the first known caller's own address. Each wrong key is well formed, and names a real token. */
async function flooded(withKeys: boolean): Promise<{ rate(seconds: string): Promise<number>; stop(): void }> {
  const child = fork(program, [KIND, "memory"], { execArgv: ["--allow-natives-syntax"] });
  const [{ port, jwts: keys }] = (await once(child, "message")) as [Ready];
  const url = `http://127.0.0.1:${port}`;
  const script = join(folder, `${child.pid}.lua`);
  const hostile = (key: string): Record<string, string> => {
    const { authorization, ...rest } = headersOf(formatApiKey(readApiKey(key)?.tokenId ?? "", newApiSecret()), 0);
    return withKeys ? { ...rest, authorization: authorization as string } : rest;
  };
  await fetch(url + ROUTE, { headers: headersOf(keys[0] as string, 0) });
  const turns = Array.from({ length: 10 }, () =>
    keys.flatMap((key, at) => [headersOf(key, at), ...Array.from({ length: HOSTILE_REQUESTS }, () => hostile(key))]),
  );
  writeScript(script, ROUTE, turns.flat());
  execFileSync("taskset", ["-apc", "0", `${child.pid}`]);
  const cpu = async (): Promise<number> => {
    child.send("cpu");
    return (await once(child, "message"))[0];
  };
  return {
    async rate(seconds) {
      const before = await cpu();
      return (await sendLoad({ url, script, seconds, withRefusals: true })) / ((await cpu()) - before);
    },
    stop: () => void child.kill(),
  };
}

const ratios: number[] = [];
while (ratios.length < GENERATIONS) {
  const servers = await Promise.all([flooded(true), flooded(false)]);
  try {
    await Promise.all(servers.map(({ rate }) => rate("8")));
    const [besideWrong = 0, besideNone = 1] = await Promise.all(servers.map(({ rate }) => rate("8")));
    ratios.push(besideWrong / besideNone);
  } finally {
    for (const { stop } of servers) stop();
  }
}
rmSync(folder, { recursive: true });
console.log(
  `Known callers' requests per CPU second, each beside ${HOSTILE_REQUESTS} with a wrong key, against as many with none:`,
  `${median(ratios).toFixed(2)} (${ratios.map((ratio) => ratio.toFixed(2)).join(", ")}). Target: 0.8`,
);
