// An answer can outlast the token that opened it, so its standing is judged again until it ends.
import type { Refusal } from "../../../core/wire/refusals.ts";
import { judgeAgain, type Standing } from "../stages/standing.ts";
import type { State } from "../state/state.ts";

const LOOK_EVERY_MS = 400;

/**
 * Calls `onEnd` once the standing is lost, and gives a function that stops watching. State that cannot be read ends it
 * too, as it would refuse a new request. A verifier that is being closed lets open answers finish.
 */
export function watchStanding(state: State, standing: Standing, onEnd: (why: Refusal) => void): () => void {
  let stopped = false;
  // A timer for each answer, since on Workers one request may not touch another's.
  const timer = setInterval(async () => {
    const parties = await state.resolve(standing.credential.tokenId, true);
    if (stopped || state.closed) return stop();
    const fault = parties.ok ? judgeAgain(standing, parties) : parties;
    if (!fault) return;
    stop();
    onEnd(fault);
  }, LOOK_EVERY_MS);
  timer.unref?.();

  function stop(): void {
    stopped = true;
    clearInterval(timer);
  }
  return stop;
}
