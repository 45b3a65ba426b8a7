import { useEffect, useRef, useState } from "preact/hooks";
import { revision } from "./live.ts";

export interface Loaded<T> {
  /** Undefined until the first answer for this key. It stays while a later read runs or fails. */
  value: T | undefined;
  error: unknown;
  /** The last answer for any key, to show dimmed while a filter changes. */
  previous: T | undefined;
  retry(): void;
}

export interface LoadOptions {
  /** Whether to read again when the index changes. Default: true. */
  live?: boolean;
  /** Also read again this often, in milliseconds. Default: never. */
  everyMs?: number;
}

/** Runs `read` when `key` changes. One read runs at a time, so a slow answer is never overtaken or starved. */
export function useLoad<T>(key: unknown, read: () => Promise<T>, options: LoadOptions = {}): Loaded<T> {
  const { live = true, everyMs } = options;
  const name = JSON.stringify(key);
  const [state, setState] = useState<{ name?: string; value?: T; error?: unknown }>({});
  const latest = useRef({ read, run: (): void => {} });
  latest.current.read = read;

  useEffect(() => {
    let [ended, running, again] = [false, false, false];
    const run = async (): Promise<void> => {
      again = running;
      if (running || ended) return;
      running = true;
      try {
        const value = await latest.current.read();
        if (!ended) setState({ name, value });
      } catch (error) {
        if (!ended) setState((last) => ({ name, value: last.name === name ? last.value : undefined, error }));
      }
      running = false;
      if (again) run();
    };
    latest.current.run = run;
    run();
    const unwatch = live ? revision.watch(run) : undefined;
    const timer = everyMs ? setInterval(() => document.hidden || run(), everyMs) : undefined;
    return () => {
      ended = true;
      unwatch?.();
      clearInterval(timer);
    };
  }, [name, live, everyMs]);

  const { value, error } = state.name === name ? state : ({} as typeof state);
  return { value, error, previous: state.value, retry: () => latest.current.run() };
}

export interface Task {
  busy: boolean;
  error: unknown;
  /** Does nothing while an earlier one runs, so a double click pays once. */
  run(work: () => unknown): Promise<void>;
}

export function useTask(): Task {
  const [state, setState] = useState<{ busy: boolean; error?: unknown }>({ busy: false });
  const running = useRef(false);
  const run: Task["run"] = async (work) => {
    if (running.current) return;
    running.current = true;
    setState({ busy: true });
    try {
      await work();
      setState({ busy: false });
    } catch (error) {
      setState({ busy: false, error });
    }
    running.current = false;
  };
  return { busy: state.busy, error: state.error, run };
}

export function useDebounced<T>(value: T, delayMs: number): T {
  const [debounced, setDebounced] = useState(value);
  const name = JSON.stringify(value);
  useEffect(() => {
    const timer = setTimeout(() => setDebounced(value), delayMs);
    return () => clearTimeout(timer);
  }, [name, delayMs]);
  return debounced;
}
