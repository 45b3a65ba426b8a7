// A `Response`, from its grant to the end of its body.
import { setGrantHeaders } from "../verifier/http/answers.ts";
import { whenInvalid } from "../verifier/stages/commit.ts";
import type { Grant, Verifier } from "../verifier/types.ts";

/** The same bytes, cut off if the grant stops being valid. `ended` is told when they end, however they do. */
function watchedBody(body: ReadableStream<Uint8Array>, grant: Grant, ended: () => void): ReadableStream<Uint8Array> {
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  function cancel(reason: unknown): Promise<void> {
    ended();
    return (reader ?? body).cancel(reason).catch(() => {});
  }
  return new ReadableStream(
    {
      async pull(controller): Promise<void> {
        // Not before the first read, since a body that nobody reads never ends.
        if (!reader) {
          reader = body.getReader();
          whenInvalid(grant, () => {
            controller.error(grant.signal.reason);
            void cancel(grant.signal.reason);
          });
        }
        const part = await reader.read().catch((error: unknown) => {
          ended();
          throw error;
        });
        if (!part.done) return controller.enqueue(part.value);
        ended();
        controller.close();
      },
      cancel,
    },
    { highWaterMark: 0 },
  );
}

/** Runs the handler, adds the grant's headers to its answer, and settles the grant when that has ended. */
export async function answerUnder(
  verifier: Verifier,
  grant: Grant,
  request: Request,
  handler: () => Response | Promise<Response>,
): Promise<Response> {
  let response: Response;
  try {
    response = await handler();
  } catch (error) {
    verifier.settle(grant, 500);
    throw error;
  }
  // One that switches protocols cannot be copied, and the handler settles its grant when the socket closes.
  if (!response || response.status < 200) return response;
  const { status, body } = response;
  const settle = (): void => verifier.settle(grant, status);
  const isOpen = body !== null && status < 500 && request.method !== "HEAD";
  if (!isOpen) settle();
  // A copy, also since the headers of a fetched or redirecting response cannot be changed.
  const copy = new Response(isOpen ? watchedBody(body, grant, settle) : body, response);
  setGrantHeaders({ setHeader: (name, value) => copy.headers.set(name, value) }, grant);
  return copy;
}
