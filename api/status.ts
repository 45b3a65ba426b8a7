import type { FastifyInstance } from "fastify";
import { z } from "zod";
import type { StatusAnswer } from "../core/wire/query-api.ts";
import type { Store } from "../indexer/store/types.ts";
import { errorSchema, HttpError } from "../shop/http/errors.ts";
import { statusSchema } from "./query/answers.ts";

export async function readStatus(store: Store, maxLagSeconds: number): Promise<StatusAnswer> {
  const [head, writer] = await Promise.all([store.head(), store.currentWriter()]);
  const lag = head.block && Math.max(0, Date.now() - head.block.time) / 1000;
  const ready = lag !== null && lag <= maxLagSeconds && !head.loading;
  return { ...head, ready, lag_seconds: lag, database: store.kind, writer_active: writer !== null };
}

function whyNotReady({ loading, lag_seconds }: StatusAnswer, maxLagSeconds: number): string {
  if (loading) return "The index is being loaded";
  if (lag_seconds === null) return "The index holds no block yet";
  return `The index is ${Math.round(lag_seconds)} s behind, and ${maxLagSeconds} s are allowed`;
}

export function serveStatus(app: FastifyInstance, store: Store, maxLagSeconds: number): void {
  const route = (summary: string, answer: z.ZodType): { schema: object; logLevel: "warn" } => ({
    schema: { tags: ["Operations"], summary, response: { 200: answer, default: errorSchema } },
    // Probes come every few seconds, and would drown the log.
    logLevel: "warn",
  });
  const ok = z.object({ status: z.literal("ok") });

  app.get("/live", route("200 while the process answers", ok), async () => ({ status: "ok" }));
  app.get("/health", route("200 while the database answers too", ok), async () => {
    await store.head();
    return { status: "ok" };
  });
  app.get("/ready", route("200 while the index is loaded and close behind the chain", ok), async () => {
    const status = await readStatus(store, maxLagSeconds);
    if (status.ready) return { status: "ok" };
    const details = { lag_seconds: status.lag_seconds, block: status.block };
    throw new HttpError(503, "INDEX_NOT_READY", whyNotReady(status, maxLagSeconds), { details });
  });
  app.get("/v1/status", route("What is indexed, how far, and where history starts", statusSchema), () =>
    readStatus(store, maxLagSeconds),
  );
}
