import { createParser } from "eventsource-parser";
import { backOff, pause } from "../../chain/pause.ts";
import { readText } from "../../chain/read-text.ts";
import { asError, RoditError } from "../../core/errors.ts";
import { arrayOf, count, isObject, nullable, object, string, tryJson } from "../../core/shape.ts";
import { parseToken } from "../../core/token/token.ts";
import type { BlockRef, FeedMessage, StateSource } from "../../core/wire/state.ts";
import { QueryClient, type QueryClientOptions } from "./client.ts";
import { badAnswer, baseUrl, refusal, unreachable, urlOf } from "./http.ts";
import { isBehind, type Progress } from "./progress.ts";

export interface FeedOptions extends QueryClientOptions {
  /** An API that indexes another contract is refused. */
  contractId?: string;
  /** An API that indexes another network is refused. */
  network?: string;
  /** A connection that has sent nothing for this many milliseconds is made anew. Default 10,000. */
  silenceMs?: number;
}

/** Several times the largest token. */
const MAX_EVENT_LENGTH = 262_144;
const MAX_REFUSAL_BYTES = 65_536;
const LONGEST_RETRY_MS = 1000;

/** Where to resume. A sequence number means something only within one generation of the index. */
interface Resumption {
  after?: number;
  generation?: string;
}

function assertSameContract(options: FeedOptions, answer: { contract_id?: unknown; network?: unknown }): void {
  for (const [wanted, held] of [
    [options.contractId, answer.contract_id],
    [options.network, answer.network],
  ]) {
    if (wanted === undefined || held === null || held === wanted) continue;
    throw new RoditError("INDEX_MISMATCH", `The API at ${options.apiUrl} indexes ${String(held)}, not ${wanted}`, {
      remedy: "Point RODIT_API_URL at the API of your own deployment.",
    });
  }
}

/** Gives null for a type of a later version. */
function parseMessage(data: Record<string, unknown>): FeedMessage | null {
  const { type } = data;
  if (type !== "reset" && type !== "heartbeat" && type !== "change") return null;
  const seq = count(data.seq, "seq");
  if (type === "reset") return { type, seq, generation: string(data.generation, "generation") };
  if (type === "heartbeat") {
    return { type, seq, block: object<BlockRef>({ height: count, hash: string, time: count })(data.block, "block") };
  }
  return { type, seq, token_id: string(data.token_id, "token_id"), token: nullable(parseToken)(data.token, "token") };
}

/** Reads one connection until it ends. */
async function readFeed(
  options: FeedOptions,
  position: Resumption,
  deliver: (message: FeedMessage) => void,
  signal: AbortSignal,
): Promise<void> {
  const base = baseUrl(options.apiUrl);
  const { silenceMs = 10_000 } = options;
  const connection = new AbortController();
  const stop = (): void => connection.abort();
  let watchdog: ReturnType<typeof setTimeout> | undefined;
  const within = async <T>(step: Promise<T>): Promise<T> => {
    watchdog = setTimeout(() => connection.abort(new Error(`the feed was silent for ${silenceMs} ms`)), silenceMs);
    try {
      return await step;
    } catch (error) {
      throw unreachable(base, error);
    } finally {
      clearTimeout(watchdog);
    }
  };
  signal.addEventListener("abort", stop);
  try {
    const request = { signal: connection.signal, headers: { accept: "text/event-stream" } };
    const response = await within((options.fetch ?? fetch)(urlOf(base, "v1/feed", position), request));
    if (!response.ok) throw refusal(base, response.status, await within(readText(response, MAX_REFUSAL_BYTES)));
    if (!response.body || !response.headers.get("content-type")?.startsWith("text/event-stream")) {
      throw badAnswer(base, response.status, "something other than a stream of events");
    }
    const reader = response.body.getReader();
    const decoder = new TextDecoder();
    const parser = createParser({
      maxBufferSize: MAX_EVENT_LENGTH,
      onError({ type }) {
        if (type !== "max-buffer-size-exceeded") return;
        throw badAnswer(base, response.status, `an event longer than ${MAX_EVENT_LENGTH} characters`);
      },
      onEvent(event) {
        const data = tryJson(event.data);
        if (!isObject(data)) throw badAnswer(base, response.status, "an event that is no JSON object");
        const message = parseMessage(data);
        if (!message || signal.aborted) return;
        if (message.type !== "change") assertSameContract(options, data);
        const generation = message.type === "reset" ? message.generation : position.generation;
        deliver(message);
        // Only now, so that a message whose handler threw comes again.
        Object.assign(position, { after: message.seq, generation });
      },
    });
    for (let part = await within(reader.read()); !part.done; part = await within(reader.read())) {
      parser.feed(decoder.decode(part.value, { stream: true }));
    }
  } finally {
    signal.removeEventListener("abort", stop);
    stop();
  }
}

/** The contract's state as the query API knows it: reads from `/v1/snapshot`, changes from `/v1/feed`. */
export function feedStateSource(options: FeedOptions): StateSource {
  const client = new QueryClient({ ...options, timeoutMs: options.timeoutMs ?? 5000 });
  /** The latest heartbeat, and what that was at the last reset. */
  let reached: Progress = { seq: 0, time: 0 };
  let floor = reached;
  return {
    name: "feed",

    async read(tokenIds): ReturnType<StateSource["read"]> {
      const answer = await client.snapshot(tokenIds);
      assertSameContract(options, answer);
      if (answer.seq === 0) {
        throw new RoditError("INDEX_NOT_READY", `The API at ${options.apiUrl} has indexed no RODiT event yet`);
      }
      // A verifier sees this in the feed. A webhook receiver or a client that shares its source only reads.
      if (isBehind({ seq: answer.seq, time: answer.block?.time ?? 0 }, floor)) {
        const message = `The API at ${options.apiUrl} is back at change ${answer.seq}, and had reached ${floor.seq}`;
        throw new RoditError("INDEX_NOT_READY", message);
      }
      const tokens = arrayOf(parseToken)(answer.tokens, "tokens");
      return { seq: count(answer.seq, "seq"), tokens, time: count(answer.block?.time ?? 0, "block.time") };
    },

    async follow(onMessage, signal, onError, from): Promise<void> {
      const position: Resumption = from?.generation ? { after: from.seq, generation: from.generation } : {};
      let failures = 0;
      const deliver = (message: FeedMessage): void => {
        if (message.type === "reset") floor = reached;
        onMessage(message);
        if (message.type !== "heartbeat") return;
        failures = 0;
        if (message.block.time >= reached.time) reached = { seq: message.seq, time: message.block.time };
      };
      while (!signal.aborted) {
        await readFeed(options, position, deliver, signal).catch((error: unknown) => {
          if (!signal.aborted) onError?.(asError(error));
        });
        await pause(backOff(++failures, LONGEST_RETRY_MS), signal);
      }
    },
  };
}
