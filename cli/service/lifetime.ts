// A long-running command's way out: whatever is opened registers its closing, and they run in reverse.
import { note } from "../io/terminal.ts";

const STOP_DEADLINE_MS = 20_000;
/** A terminal sends Ctrl-C to the whole group, and npm passes it on once more. That is one request. */
const SAME_SIGNAL_MS = 1000;
const PARENT_POLL_MS = 250;
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

export interface Lifetime {
  /** Aborts when the command is asked to stop. */
  signal: AbortSignal;
  defer(close: () => unknown): void;
  /** Resolves as `work` does, or rejects once the command is asked to stop, which is then no failure. */
  race<T>(work: Promise<T>): Promise<T>;
}

/** Runs `body`, and closes what it opened when it ends, fails or is interrupted. A second signal ends the process. */
export async function withLifetime(body: (lifetime: Lifetime) => Promise<void>): Promise<void> {
  const stop = new AbortController();
  const closers: (() => unknown)[] = [];
  const stopped = new Promise<never>((_, reject) =>
    stop.signal.addEventListener("abort", () => reject(stop.signal.reason)),
  );
  stopped.catch(setStopDeadline);

  let firstSignalAt: number | undefined;
  const onSignal = (): void => {
    firstSignalAt ??= Date.now();
    if (Date.now() - firstSignalAt > SAME_SIGNAL_MS) process.exit(1);
    stop.abort();
  };
  for (const name of SIGNALS) process.on(name, onSignal);
  stopWithNpm(stop);

  try {
    await body({
      signal: stop.signal,
      defer: (close) => void closers.push(close),
      race: (work) => Promise.race([work, stopped]),
    });
  } catch (error) {
    if (!stop.signal.aborted || error !== stop.signal.reason) throw error;
  } finally {
    stop.abort();
    await closeAll(closers.reverse());
  }
}

/** A signal sent to npm alone may end it, or the shell through which it runs a script, without reaching us. */
function stopWithNpm(stop: AbortController): void {
  // Only where that shell waits for this very command, and does not mean to leave it running.
  if (!/^(?:exec )?(?:node \S*)?["']?rodit(?:\.js)?\b[^&]*$/.test(process.env.npm_lifecycle_script ?? "")) return;
  const shell = process.ppid;
  setInterval(() => process.ppid !== shell && stop.abort(), PARENT_POLL_MS).unref();
}

/** It stays set, so that neither a start that hangs nor something which outlives its closing can keep the process. */
function setStopDeadline(): void {
  setTimeout(() => {
    note(`Could not stop within ${STOP_DEADLINE_MS / 1000} s, so the process ends now`);
    process.exit(1);
  }, STOP_DEADLINE_MS).unref();
}

async function closeAll(closers: (() => unknown)[]): Promise<void> {
  for (const close of closers) {
    try {
      await close();
    } catch (error) {
      note(`While stopping: ${error instanceof Error ? error.message : error}`);
      process.exitCode = 1;
    }
  }
}
