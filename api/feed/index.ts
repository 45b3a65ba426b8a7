// Each reader pulls from the store at its own pace, so resuming and following are one path, and nothing queues up.
import type { FastifyInstance } from "fastify";
import type { ZodTypeProvider } from "fastify-type-provider-zod";
import type { Counter, Gauge } from "prom-client";
import { z } from "zod";
import type { IndexHead } from "../../core/wire/query-api.ts";
import type { Store } from "../../indexer/store/types.ts";
import { errorSchema } from "../../shop/http/errors.ts";
import { type ApiLimits, concurrencyLimit } from "../../shop/http/limits.ts";
import type { OpenStream, Stream } from "../../shop/http/stream.ts";
import { encodeEvent, feedPages } from "./pages.ts";

export interface FeedMetrics {
  feeds: Gauge;
  feedChanges: Counter;
}

const sequenceNumber = z.string().regex(/^\d{1,15}$/, "must be a sequence number");

const schema = {
  tags: ["State"],
  summary: "Follow every change",
  description:
    "Server-sent events, each a JSON object whose `type` is `change`, `heartbeat` or `reset`, with `seq` as its id.",
  querystring: z.strictObject({
    after: sequenceNumber.optional().describe("Resume after this sequence number. Without it, the feed starts now."),
    generation: z
      .uuid()
      .optional()
      .describe("From the last `reset`. If the index has been repaired since, another comes."),
  }),
  headers: z.looseObject({ "last-event-id": sequenceNumber.optional().describe("Wins over `after`.") }),
  response: {
    200: { description: "The feed", content: { "text/event-stream": { schema: z.string() } } },
    default: errorSchema,
  },
};

const KEEP_ALIVE = ":\n\n";

interface Position {
  seq: number;
  generation: string;
}

function resetEvent({ seq, generation, network, contract_id }: IndexHead): string {
  return encodeEvent({ type: "reset", seq, generation, network, contract_id });
}

/** A heartbeat vouches for the rows, which nobody can do in the middle of a load. */
function heartbeatEvent({ seq, block, loading, network, contract_id }: IndexHead): string {
  return block && !loading ? encodeEvent({ type: "heartbeat", seq, block, network, contract_id }) : KEEP_ALIVE;
}

export function serveFeed(
  app: FastifyInstance,
  store: Store,
  limits: ApiLimits,
  openStream: OpenStream,
  metrics: FeedMetrics,
): void {
  const pages = feedPages(store);
  app.addHook("onClose", async () => pages.close());
  const admit = concurrencyLimit(limits.feeds, "feeds");

  const canResume = ({ seq, generation }: Position, head: IndexHead): boolean =>
    generation === head.generation &&
    seq <= head.seq &&
    seq >= Math.max(head.feed_floor, head.seq - limits.feedBacklog);

  const follow = async (stream: Stream, start: Position): Promise<void> => {
    let position = start;
    while (!stream.closed.aborted) {
      const { round } = pages;
      // While the database is away the reader keeps its connection, and misses its heartbeats.
      const page = await pages.read(position.seq).catch(() => null);
      if (!page) {
        await stream.write(KEEP_ALIVE);
      } else if (canResume(position, page.head)) {
        const isCurrent = page.through === page.head.seq;
        position = { ...position, seq: page.through };
        metrics.feedChanges.inc(page.count);
        await stream.write(isCurrent ? page.events + heartbeatEvent(page.head) : page.events);
        if (!isCurrent) continue;
      } else {
        position = { seq: page.head.seq, generation: page.head.generation };
        await stream.write(resetEvent(page.head) + heartbeatEvent(page.head));
      }
      await pages.after(round, stream.closed);
    }
  };

  app.withTypeProvider<ZodTypeProvider>().get("/v1/feed", { schema, exposeHeadRoute: false }, (request, reply) =>
    admit(request.ip, async () => {
      const head = await store.head();
      const after = request.headers["last-event-id"] ?? request.query.after;
      const stream = openStream(reply, { "content-type": "text/event-stream; charset=utf-8" });
      metrics.feeds.inc();
      await stream.write(after === undefined ? resetEvent(head) : KEEP_ALIVE);
      const generation = (after === undefined ? undefined : request.query.generation) ?? head.generation;
      await follow(stream, { seq: Number(after ?? head.seq), generation }).finally(() => metrics.feeds.dec());
      return reply;
    }),
  );
}
