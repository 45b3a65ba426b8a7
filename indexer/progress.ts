import type { Progress } from "./types.ts";

const REPORT_EVERY_MS = 2000;
const SAMPLES_KEPT = 15;

/** Turns a count into a report every two seconds, with the rate of the last half minute. */
export function progressMeter(
  unit: Progress["unit"],
  report: ((progress: Progress) => void) | undefined,
  clock: () => number = Date.now,
): (done: number, total: number) => void {
  const samples: { at: number; done: number; left: number }[] = [];
  return (done, total) => {
    const [at, oldest, newest] = [clock(), samples[0], samples.at(-1)];
    if (newest && at - newest.at < REPORT_EVERY_MS) return;
    const left = total - done;
    if (samples.push({ at, done, left }) > SAMPLES_KEPT) samples.shift();
    if (!oldest) return;
    const seconds = (at - oldest.at) / 1000;
    // The chain grows meanwhile, so the time left follows the distance, not the rate.
    const gainPerSecond = (oldest.left - left) / seconds;
    const secondsLeft = gainPerSecond > 0 ? Math.ceil(left / gainPerSecond) : null;
    report?.({ unit, done, total, perSecond: (done - oldest.done) / seconds, secondsLeft });
  };
}

/** One line for a terminal. */
export function describeProgress({ unit, done, total, perSecond, secondsLeft }: Progress): string {
  const whole = (value: number): string => Math.round(value).toLocaleString("en-US");
  const share = Math.floor((100 * done) / Math.max(total, 1));
  const rate = perSecond < 10 ? perSecond.toFixed(1) : whole(perSecond);
  const left = secondsLeft === null ? "not gaining" : `${duration(secondsLeft)} left`;
  return `${whole(done)} of ${whole(total)} ${unit} (${share}%), ${rate} a second, ${left}`;
}

function duration(seconds: number): string {
  if (seconds < 120) return `${seconds} s`;
  if (seconds < 2 * 3600) return `${Math.round(seconds / 60)} min`;
  return seconds < 2 * 86_400 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} days`;
}
