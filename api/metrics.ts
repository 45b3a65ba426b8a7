import type { FastifyInstance } from "fastify";
import { Counter, Gauge, Histogram, type Registry } from "prom-client";
import type { Store } from "../indexer/store/types.ts";
import type { FeedMetrics } from "./feed/index.ts";
import { readStatus } from "./status.ts";

interface ApiMetrics extends FeedMetrics {
  dropped: Counter;
}

/** Measures every route of `app`, those of later plugins too. */
export function measureApi(app: FastifyInstance, registry: Registry): ApiMetrics {
  const registers = [registry];
  const counter = (name: string, help: string): Counter => new Counter({ name, help, registers });
  const requests = new Histogram({
    name: "rodit_api_request_seconds",
    help: "Time to answer, by route and status",
    labelNames: ["method", "route", "status"],
    buckets: [0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5],
    registers,
  });
  app.addHook("onResponse", (request, reply, done) => {
    const { url: route = "unknown" } = request.routeOptions;
    if (route !== "/v1/feed")
      requests.observe({ method: request.method, route, status: reply.statusCode }, reply.elapsedTime / 1000);
    done();
  });

  return {
    feeds: new Gauge({ name: "rodit_api_feeds", help: "Open feeds", registers }),
    feedChanges: counter("rodit_api_feed_changes_total", "Changes sent, over all feeds"),
    dropped: counter("rodit_api_slow_readers_total", "Readers of a feed or export that were dropped for being slow"),
  };
}

export function serveMetrics(app: FastifyInstance, store: Store, registry: Registry, maxLagSeconds: number): void {
  const gauge = (name: string, help: string): Gauge => new Gauge({ name, help, registers: [registry] });
  const up = gauge("rodit_store_up", "1 if the database answers");
  const ready = gauge("rodit_store_ready", "1 if /ready answers 200");
  const lag = gauge("rodit_store_lag_seconds", "Age of the last indexed block");
  const height = gauge("rodit_store_block_height", "Height of the last indexed block");
  const seq = gauge("rodit_store_seq", "The contract's last indexed sequence number");
  const writer = gauge("rodit_store_writer_active", "1 if some instance holds the writer's lease");

  const schema = { tags: ["Operations"], summary: "Metrics in Prometheus's text format" };
  app.get("/metrics", { schema, logLevel: "warn" }, async (_request, reply) => {
    const status = await readStatus(store, maxLagSeconds).catch(() => null);
    up.set(status ? 1 : 0);
    ready.set(status?.ready ? 1 : 0);
    writer.set(status?.writer_active ? 1 : 0);
    lag.set(status?.lag_seconds ?? Number.NaN);
    if (status) {
      height.set(status.block?.height ?? 0);
      seq.set(status.seq);
    }
    return reply.type(registry.contentType).send(await registry.metrics());
  });
}
