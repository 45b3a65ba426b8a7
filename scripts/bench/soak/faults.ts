// What goes wrong during the soak. Each fault lasts about `ms`, and is mended before it returns.
import { setTimeout as sleep } from "node:timers/promises";
import type { Part } from "../support/part.ts";
import type { Deployment } from "./deployment.ts";
import type { Traffic } from "./traffic.ts";

export interface Fault {
  name: string;
  last(ms: number): Promise<void>;
}

/** What `rodit serve` may take to answer a probe, and to end after SIGTERM. */
const PROBE_MS = 15_000;
const STOP_MS = 20_000;
/** Past the end of every session. */
const CLOCK_STEP_MS = 3 * 3_600_000;

export async function within(ms: number, holds: () => Promise<boolean>): Promise<boolean> {
  for (const end = Date.now() + ms; Date.now() < end; await sleep(200)) {
    if (await holds().catch(() => false)) return true;
  }
  return false;
}

function killing(part: Part): Fault {
  return {
    name: `${part.name} is killed`,
    async last(ms) {
      await part.kill();
      await sleep(ms);
      await part.start();
    },
  };
}

/** Those that end a Node process go first, which leaves each a long life in which to show a leak. */
export function faultsOf(deployment: Deployment, traffic: Traffic, stalenessMs: number): Fault[] {
  const { parts, apiUrl } = deployment;
  const { serve, postgres } = parts;

  async function probeFor(ms: number, during: string): Promise<void> {
    for (const end = Date.now() + ms; Date.now() < end; await sleep(1000)) {
      await fetch(`${apiUrl}/health`, { signal: AbortSignal.timeout(PROBE_MS) }).then(
        (response) => response.arrayBuffer(),
        () => traffic.findings.push(`serve did not answer /health ${during}`),
      );
    }
  }

  const outage: Fault = {
    name: "serve is down for longer than the staleness limit",
    async last(ms) {
      const refusals = await traffic.undisturbed(() => killing(serve).last(Math.max(ms, 2 * stalenessMs)));
      if (refusals === 0) traffic.findings.push("No token that ended during the outage was refused during it");
      // No replica has been killed yet, so none has lost a count.
      const passed = traffic.statuses.get(200) ?? 0;
      if (!(await within(60_000, async () => (await deployment.granted()) >= passed))) {
        traffic.findings.push("The usage of the outage never arrived");
      }
    },
  };

  const fullLog: Fault = {
    name: "serve's log is on a full disk",
    async last(ms) {
      await serve.kill();
      await serve.start("/dev/full");
      await traffic.undisturbed(() => probeFor(ms, "with a full log"));
      const hasEnded = await Promise.race([
        serve.kill("SIGTERM").then(() => true),
        sleep(STOP_MS, false, { ref: false }),
      ]);
      if (!hasEnded) traffic.findings.push("serve ignored SIGTERM with a full log");
      await serve.kill();
      await serve.start();
    },
  };

  const silentDatabase: Fault = {
    name: "Postgres accepts connections and says nothing",
    async last(ms) {
      const wake = postgres.freeze();
      const probing = (): Promise<void> => probeFor(Math.max(ms, PROBE_MS), "with a silent database");
      await (deployment.store === "postgres" ? probing() : traffic.undisturbed(probing)).finally(wake);
    },
  };

  const clockStep: Fault = {
    name: "one replica's clock is three hours ahead",
    async last(ms) {
      parts.first.setClock(CLOCK_STEP_MS);
      await sleep(ms);
      parts.first.setClock(0);
    },
  };

  const killed = (...some: Part[]): Fault[] => some.map(killing);
  return [
    outage,
    fullLog,
    ...killed(parts.first, parts.second),
    silentDatabase,
    clockStep,
    ...killed(postgres, parts.redis, parts.devnet),
  ];
}
