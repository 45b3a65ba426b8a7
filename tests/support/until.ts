import { setTimeout as sleep } from "node:timers/promises";

/** Polls until `check` gives something truthy, and returns it. The deadline is generous, for loaded machines. */
export async function until<T>(what: string, check: () => T | Promise<T>, deadlineMs = 60_000) {
  const end = Date.now() + deadlineMs;
  for (;;) {
    const result = await check();
    if (result) return result;
    if (Date.now() > end) throw new Error(`Gave up waiting until ${what}`);
    await sleep(25);
  }
}
