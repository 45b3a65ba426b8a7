// Answers nginx's `auth_request`: https://nginx.org/en/docs/http/ngx_http_auth_request_module.html
import type { IncomingMessage, ServerResponse } from "node:http";
import { send } from "../sdk/adapters/express.ts";
import { refusalAnswer, setGrantHeaders } from "../sdk/verifier/http/answers.ts";
import type { Answer, Verifier } from "../sdk/verifier/types.ts";
import { callerHeaders } from "./headers.ts";
import { comesFromProxy, type FactsReader, faultAnswer } from "./requests.ts";

function asciiJson(value: unknown): string {
  return JSON.stringify(value).replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** nginx turns any refusal but 401 and 403 into a 500, and drops its body. So the true ones travel in headers. */
function refuse(res: ServerResponse, { status, headers, body }: Answer): void {
  res.writeHead(status === 401 ? 401 : 403, {
    ...headers,
    "x-rodit-status": status,
    "x-rodit-body": asciiJson(body),
    // With a body to skip, nginx would close the connection.
    "content-length": 0,
  });
  res.end();
}

/** Null unless the header came just once: a second one may be the caller's, which a proxy has added to. */
function single(req: IncomingMessage, name: string): string | null {
  const values = req.headersDistinct[name];
  return (values?.length === 1 && values[0]) || null;
}

export async function forwardAuth(
  verifier: Verifier,
  factsOf: FactsReader,
  req: IncomingMessage,
  res: ServerResponse,
): Promise<void> {
  if (!comesFromProxy(verifier, req)) {
    const message = "Only a proxy that is listed in RODIT_TRUSTED_PROXIES may ask about a request";
    return refuse(res, faultAnswer(req, "PROXY_NOT_TRUSTED", message));
  }
  const method = single(req, "x-original-method");
  const target = single(req, "x-original-uri");
  // Without an address, the proxy's own would be judged.
  if (!method || !target || !req.headers["x-forwarded-for"]) {
    const message = "The proxy must set X-Original-Method, X-Original-URI and X-Forwarded-For, each once";
    return send(res, faultAnswer(req, "FORWARD_AUTH_INCOMPLETE", message));
  }
  const decision = await verifier.decide(factsOf(req, method, target));
  if (!decision.ok) return refuse(res, refusalAnswer(decision, req));
  setGrantHeaders(res, decision);
  res.writeHead(204, { "cache-control": "no-store", ...callerHeaders(decision.caller) }).end();
}
