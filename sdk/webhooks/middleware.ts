// A receiver in front of an Express handler, or any other that takes Node's own objects.
import type { IncomingMessage, ServerResponse } from "node:http";
import { tryJson } from "../../core/shape.ts";
import { errorEnvelope } from "../../core/wire/envelope.ts";
import { type Next, send } from "../adapters/express.ts";
import { requestIdOf } from "../verifier/http/answers.ts";
import { tooLarge, type WebhookEvent, type WebhookReceiver, type WebhookRefusal, webhookRefusal } from "./receiver.ts";
import { MAX_WEBHOOK_BYTES } from "./signature.ts";

declare global {
  namespace Express {
    interface Request {
      /** Set behind `webhookMiddleware`. */
      webhook: WebhookEvent;
    }
  }
}

export interface ReceivingRequest extends IncomingMessage {
  webhook?: WebhookEvent;
  rawBody?: string | Buffer;
  body?: unknown;
  /** Tells Express 4's body parsers that the body has been read. */
  _body?: boolean;
}

export type ReceivingMiddleware = (req: ReceivingRequest, res: ServerResponse, next: Next) => Promise<void>;

export function sendWebhookRefusal(req: IncomingMessage, res: ServerResponse, refused: WebhookRefusal): void {
  const { status, code, message } = refused;
  const body = errorEnvelope({ code, message }, requestIdOf(req));
  // The rest of a body that is too large is never read.
  send(res, { status, headers: status === 413 ? { connection: "close" } : {}, body });
}

/** The bytes that were sent: from the request itself, or as a parser has kept them. Sets `req.rawBody` and `req.body`. */
export async function rawBodyOf(req: ReceivingRequest): Promise<Buffer | WebhookRefusal> {
  const kept = req.rawBody ?? req.body;
  if (!req.readable) {
    if (typeof kept === "string" || Buffer.isBuffer(kept)) return Buffer.from(kept);
    return webhookRefusal("WEBHOOK_RAW_BODY_MISSING", "Mount the webhook's middleware before any JSON parser");
  }
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of req.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > MAX_WEBHOOK_BYTES) return tooLarge();
      chunks.push(chunk);
    }
  } catch {
    return webhookRefusal("WEBHOOK_BODY_INVALID", "The body was cut short");
  }
  const bytes = Buffer.concat(chunks);
  Object.assign(req, { rawBody: bytes.toString(), body: tryJson(bytes.toString()), _body: true });
  return bytes;
}

/** Sets `req.webhook`. An event counts as handled once the handler has answered it with 2xx. */
export function webhookMiddleware(receiver: Pick<WebhookReceiver, "receive">): ReceivingMiddleware {
  return async (req, res, next) => {
    const { headers } = req;
    const peer = req.socket.remoteAddress;
    const body = await rawBodyOf(req);
    const result = "ok" in body ? body : await receiver.receive({ headers, peer, body });
    if (!result.ok) return sendWebhookRefusal(req, res, result);
    if (result.duplicate) return send(res, { status: 200, headers: {}, body: { duplicate: true } });
    // `finish` would not do: it never comes when the sender has given up waiting, though the handler goes on.
    const end = res.end.bind(res) as (...args: unknown[]) => ServerResponse;
    res.end = (...args: unknown[]): ServerResponse => {
      result.settle(res.statusCode >= 200 && res.statusCode < 300);
      return end(...args);
    };
    req.webhook = result.webhook;
    next();
  };
}
