// Counts and timings that a program records itself, in bounded memory.
import { loadavg } from "node:os";
import { RoditError } from "../../../core/errors.ts";

const DURATION_METRICS = ["request_duration_ms", "request_duration"];
/** Percentiles are over this many of the latest requests. */
const RECENT_DURATIONS = 10_000;
/** Further names are not kept. */
const MOST_NAMES = 1000;

interface Summary {
  count: number;
  sum: number;
  min: number;
  max: number;
  last: number;
}

class PerformanceService {
  #requests = 0;
  #errors = 0;
  #timed = 0;
  #totalDuration = 0;
  #durations: number[] = [];
  readonly #metrics = new Map<string, Summary>();

  recordRequest(_req?: unknown): void {
    this.#requests++;
  }

  /** `error_count` adds to the errors, and `request_duration_ms` times a request. Tags are not kept. */
  recordMetric(name: string, value: number = 1, _tags?: Record<string, unknown>): void {
    if (!Number.isFinite(value)) return;
    if (name === "error_count") this.#errors += value;
    if (DURATION_METRICS.includes(name)) {
      this.#durations[this.#timed++ % RECENT_DURATIONS] = value;
      this.#totalDuration += value;
    }
    if (!this.#metrics.has(name) && this.#metrics.size >= MOST_NAMES) return;
    const { count = 0, sum = 0, min = value, max = value } = this.#metrics.get(name) ?? {};
    const [least, most] = [Math.min(min, value), Math.max(max, value)];
    this.#metrics.set(name, { count: count + 1, sum: sum + value, min: least, max: most, last: value });
  }

  getRequestCount(): number {
    return this.#requests;
  }

  getErrorCount(): number {
    return this.#errors;
  }

  /** In milliseconds; 0 before any request is timed. */
  getAverageResponseTime(): number {
    return this.#timed && this.#totalDuration / this.#timed;
  }

  /** By nearest rank, with `percent` as in 95. */
  getPercentile(percent: number): number {
    if (!(percent >= 0 && percent <= 100)) throw new RoditError("INVALID_ARGUMENT", "A percentile is from 0 to 100");
    const sorted = Float64Array.from(this.#durations).sort();
    return sorted[Math.max(Math.ceil((percent * sorted.length) / 100) - 1, 0)] ?? 0;
  }

  getMetrics(): Record<string, number | Record<string, Summary>> {
    return {
      requestCount: this.#requests,
      errorCount: this.#errors,
      totalDuration: this.#totalDuration,
      averageResponseTime: this.getAverageResponseTime(),
      metrics: structuredClone(Object.fromEntries(this.#metrics)),
    };
  }

  resetMetrics(): void {
    this.#requests = this.#errors = this.#timed = this.#totalDuration = 0;
    this.#durations = [];
    this.#metrics.clear();
  }

  getSystemMetrics(): { cpu: NodeJS.CpuUsage; memory: NodeJS.MemoryUsage; uptime: number; loadAverage: number[] } {
    return { cpu: process.cpuUsage(), memory: process.memoryUsage(), uptime: process.uptime(), loadAverage: loadavg() };
  }
}

export const performanceService = new PerformanceService();
