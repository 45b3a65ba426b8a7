// Prometheus metrics. They have a server of their own, so that no path that callers can reach leads to them.
import { createServer, type Server, type ServerResponse } from "node:http";
import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import { pathOf } from "../core/access/readings.ts";
import type { Verifier } from "../sdk/verifier/types.ts";

export interface Metrics {
  /** Not listening yet. */
  server: Server;
  /** Measures a request until its answer ends. */
  measure(res: ServerResponse): void;
  /** Counts a refusal or a fault that the gateway itself has answered with. */
  countError(code: string): void;
}

/** No label holds anything that a caller chooses, so callers cannot make the series many. */
export function createMetrics(verifier: Verifier): Metrics {
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry });
  const gauge = (name: string, help: string, read: () => number): Gauge =>
    new Gauge({
      name,
      help,
      registers,
      collect(): void {
        this.set(read());
      },
    });

  let open = 0;
  gauge("rodit_gateway_open_requests", "Requests whose answers have not ended", () => open);
  gauge("rodit_gateway_ready", "1 if /_rodit/ready answers 200", () => Number(verifier.status().ready));
  gauge("rodit_gateway_store_up", "1 if the store answers", () => Number(verifier.status().store.up));
  gauge("rodit_gateway_staleness_seconds", "Age of the last block", () => verifier.status().staleness ?? Number.NaN);
  const seconds = new Histogram({
    name: "rodit_gateway_request_seconds",
    help: "Time until an answer has ended, by its status; none if the caller left before it",
    labelNames: ["status"],
    buckets: [0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, 30],
    registers,
  });
  const errors = new Counter({
    name: "rodit_gateway_errors_total",
    help: "The gateway's own refusals and faults, by their code",
    labelNames: ["code"],
    registers,
  });

  return {
    server: createServer((req, res) => {
      if (pathOf(req.url ?? "") !== "/metrics") return void res.writeHead(404).end();
      registry.metrics().then(
        (text) => res.writeHead(200, { "content-type": registry.contentType }).end(text),
        () => res.writeHead(500).end(),
      );
    }),
    measure(res) {
      const start = performance.now();
      open++;
      res.on("close", () => {
        open--;
        seconds.observe({ status: res.headersSent ? res.statusCode : "none" }, (performance.now() - start) / 1000);
      });
    },
    countError: (code) => errors.inc({ code }),
  };
}
