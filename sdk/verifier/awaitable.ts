import type { Awaitable } from "../stores/types.ts";

/** `await` that does not wait for what is there already, so that a known caller is answered in the same tick. */
export function andThen<T, Next>(value: Awaitable<T>, next: (value: T) => Awaitable<Next>): Awaitable<Next> {
  return value instanceof Promise ? value.then(next) : next(value);
}
