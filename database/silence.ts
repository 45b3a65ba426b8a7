// Tells a slow statement from a server that has gone silent. A fixed deadline cannot: a migration may take minutes.
import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";

const ASK_EVERY_MS = 2000;
export const ANSWER_MS = 5000;

/** Rejects once the session `pid` is found to give no answer, and never resolves. `answered` ends the watch. */
export type Watch = (pid: number | null, answered: AbortSignal) => Promise<never>;

/** The sessions that are working. Null if the server lives but will not say, as when it has no connection to spare. */
async function workingSessions(config: pg.ClientConfig): Promise<number[] | null> {
  const client = new pg.Client(config).on("error", () => {});
  const ask = async (): Promise<number[]> => {
    await client.connect();
    const { rows } = await client.query("select pid from pg_stat_activity where state not like 'idle%'");
    return rows.map(({ pid }) => pid);
  };
  const timer = setTimeout(() => client.connection.stream.destroy(), ANSWER_MS);
  try {
    return await ask();
  } catch (error) {
    if (error instanceof pg.DatabaseError) return null;
    throw new Error(`it has given no answer for ${(ASK_EVERY_MS + ANSWER_MS) / 1000} s`);
  } finally {
    clearTimeout(timer);
    client.connection.stream.destroy();
  }
}

/** While statements wait, one more connection asks the server whether it is working on them. */
export function silenceWatch(config: pg.ClientConfig): Watch {
  let asking: Promise<number[] | null> | undefined;
  const ask = (): Promise<number[] | null> => {
    asking ??= workingSessions(config).finally(() => {
      asking = undefined;
    });
    return asking;
  };
  return async (pid, answered) => {
    // Once or twice, the statement or its answer may just be on its way.
    for (let missed = 0; missed < 3; ) {
      await sleep(ASK_EVERY_MS, undefined, { signal: answered });
      const working = await ask();
      missed = working === null || (pid !== null && working.includes(pid)) ? 0 : missed + 1;
    }
    throw new Error("a connection has gone silent");
  };
}
