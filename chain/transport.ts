// One JSON-RPC request to one node.

import { isObject, tryJson } from "../core/shape.ts";
import { ChainError, fromQueryError, fromRpcError, unreachable } from "./errors.ts";
import { readText } from "./read-text.ts";

/** A view's answer spells each byte as a number, so a full page is several megabytes. */
const MAX_ANSWER_BYTES = 64 * 1024 * 1024;

export interface Transport {
  fetch: typeof fetch;
  timeoutMs: number;
  signal: AbortSignal | undefined;
}

/** A node's name for messages and logs. Providers put API keys in the path, the query or the user name. */
export function nodeName(url: string): string {
  return new URL(url).origin;
}

export async function post(url: string, method: string, params: unknown, transport: Transport): Promise<unknown> {
  const { status, text } = await exchange(url, JSON.stringify({ jsonrpc: "2.0", id: 1, method, params }), transport);
  const body = tryJson(text);
  const overloaded = status === 429 || status >= 500;

  // Errors come with HTTP 200, 400, 408 or 422, so the body decides.
  if (isObject(body) && isObject(body.error) && !overloaded) throw fromRpcError(body.error);
  if (status >= 400 && status < 500 && status !== 408 && status !== 429) {
    throw new ChainError("RPC_REFUSED", `${nodeName(url)} answered HTTP ${status}`, {
      remedy: "Check that NEAR_RPC_URL is a NEAR JSON-RPC endpoint, with its API key if it needs one.",
    });
  }
  if (status !== 200) throw unreachable(`${nodeName(url)} answered HTTP ${status}`);
  if (!isObject(body) || !("result" in body)) throw unreachable(`${nodeName(url)} did not answer in JSON-RPC`);
  if (isObject(body.result) && typeof body.result.error === "string") throw fromQueryError(body.result.error);
  return body.result;
}

async function exchange(url: string, body: string, transport: Transport): Promise<{ status: number; text: string }> {
  const { fetch: send, timeoutMs, signal } = transport;
  signal?.throwIfAborted();
  // Not `AbortSignal.any`: on Node 20 it leaks a listener on the long-lived signal with each request.
  const request = new AbortController();
  const abort = (): void => request.abort();
  const timer = setTimeout(abort, timeoutMs);
  signal?.addEventListener("abort", abort);
  try {
    const headers = { "content-type": "application/json" };
    const response = await send(url, { method: "POST", headers, body, signal: request.signal });
    return { status: response.status, text: await readText(response, MAX_ANSWER_BYTES) };
  } catch (error) {
    signal?.throwIfAborted();
    const reason = request.signal.aborted ? `no answer in ${timeoutMs} ms` : reasonOf(error);
    throw unreachable(`Cannot reach the NEAR node at ${nodeName(url)}: ${reason}`);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", abort);
  }
}

function reasonOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const { cause } = error;
  return isObject(cause) && typeof cause.code === "string" ? cause.code : error.message.replace(/https?:\S+/g, "…");
}
