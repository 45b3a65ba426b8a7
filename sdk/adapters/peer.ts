// A `Request` does not hold the address at the other end of its connection. Each server passes it in its own way.
import { isObject } from "../../core/shape.ts";

/** There Cloudflare sets the header. Anywhere else a caller could. */
const ON_WORKERS = globalThis.navigator?.userAgent === "Cloudflare-Workers";

const field = (value: unknown, name: string): unknown => (isObject(value) ? value[name] : undefined);

function addressIn(request: Request, env: unknown): unknown {
  if (ON_WORKERS) return request.headers.get("cf-connecting-ip");
  if (!isObject(env)) return undefined;
  // Bun.serve, Deno.serve and @hono/node-server.
  if (typeof env.requestIP === "function") return field(env.requestIP(request), "address");
  return field(env.remoteAddr, "hostname") ?? field(field(env.incoming, "socket"), "remoteAddress");
}

/** `env` is the second argument that the server gives its handler. */
export function peerOf(request: Request, env: unknown): string | undefined {
  const address = addressIn(request, env);
  return typeof address === "string" ? address : undefined;
}
