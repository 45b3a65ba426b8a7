// A long answer that is written no faster than it is read, so a slow reader costs one chunk of memory.
import type { OutgoingHttpHeaders } from "node:http";
import type { FastifyInstance, FastifyReply } from "fastify";

export interface Stream {
  /** Aborts when the reader has gone or was dropped, or the server is closing. */
  closed: AbortSignal;
  write(text: string): Promise<void>;
  end(): void;
  /** Breaks the connection, so that a part of the answer cannot pass for the whole. */
  abort(): void;
}

export type OpenStream = (reply: FastifyReply, headers: OutgoingHttpHeaders) => Stream;

export function streamsOf(app: FastifyInstance, slowReaderMs: number, onDropped: () => void): OpenStream {
  const open = new Set<Stream>();
  let closing = false;
  app.addHook("preClose", async () => {
    closing = true;
    for (const stream of open) stream.abort();
  });

  return (reply, headers) => {
    const response = reply.hijack().raw;
    const closed = new AbortController();
    const forget = (): void => {
      open.delete(stream);
      closed.abort();
    };
    const stream: Stream = {
      closed: closed.signal,
      write: (text) =>
        new Promise((resolve) => {
          if (closed.signal.aborted || response.write(text)) return resolve();
          const timer = setTimeout(() => {
            onDropped();
            stream.abort();
          }, slowReaderMs);
          const done = (): void => {
            clearTimeout(timer);
            response.off("drain", done);
            closed.signal.removeEventListener("abort", done);
            resolve();
          };
          response.on("drain", done);
          closed.signal.addEventListener("abort", done);
        }),
      end(): void {
        if (!closed.signal.aborted) response.end();
      },
      abort(): void {
        response.destroy();
        forget();
      },
    };
    open.add(stream);
    response.on("close", forget);
    if (closing || response.destroyed) stream.abort();
    // The last header stops nginx from holding chunks back.
    else
      response.writeHead(200, {
        ...(reply.getHeaders() as OutgoingHttpHeaders),
        ...headers,
        "x-accel-buffering": "no",
      });
    return stream;
  };
}
