import { randomUUID } from "node:crypto";
import swagger from "@fastify/swagger";
import Fastify, { type FastifyBaseLogger, type FastifyInstance } from "fastify";
import { jsonSchemaTransformObject, validatorCompiler } from "fastify-type-provider-zod";
import { collectDefaultMetrics, Registry } from "prom-client";
import { inNetworks, type Network, parseAddress } from "../core/terms/networks.ts";
import type { Store } from "../indexer/store/types.ts";
import { withoutPort } from "../sdk/network/origins.ts";
import { csvSender } from "../shop/http/csv.ts";
import { type ApiLimits, DEFAULT_LIMITS, limitCallers } from "../shop/http/limits.ts";
import { streamsOf } from "../shop/http/stream.ts";
import { closeConnectionsWith } from "./closing.ts";
import { handleErrors, refuseUnreadable, sendError } from "./errors.ts";
import { serveFeed } from "./feed/index.ts";
import { measureApi, serveMetrics } from "./metrics.ts";
import { documentRoute, SECURITY_SCHEMES } from "./openapi.ts";
import { serveExport } from "./query/export.ts";
import { serveQueries } from "./query/index.ts";
import { type ReferenceOptions, referenceLoader } from "./query/references.ts";
import { serveStatus } from "./status.ts";

export interface ApiOptions {
  /** Stays open when the API closes. */
  store: Store;
  /** A pino logger. Default: no log. */
  logger?: FastifyBaseLogger;
  /** /ready fails once the last indexed block is older than this many seconds. Default 120. */
  maxLagSeconds?: number;
  /** Served at /metrics, with the API's own metrics and the process's added. Default: a new one. */
  registry?: Registry;
  /** How linked references are fetched. Default: from public addresses only. */
  references?: ReferenceOptions;
  /** Where forwarding headers are believed from, as `proxyNetworks` reads it. Default: none. */
  trustedProxies?: Network[];
  limits?: Partial<ApiLimits>;
}

/**
 * The query API, not yet listening. Plugins that are added with `register` share its errors, zod validation,
 * metrics and OpenAPI document.
 */
export function createApi(options: ApiOptions): FastifyInstance {
  const { store, maxLagSeconds = 120, registry = new Registry(), trustedProxies = [] } = options;
  const limits = { ...DEFAULT_LIMITS, ...options.limits };
  const loadReferences = referenceLoader(options.references);
  const app: FastifyInstance = Fastify({
    loggerInstance: options.logger,
    genReqId: () => randomUUID(),
    trustProxy: trustedProxies.length > 0 && ((hop = "") => inNetworks(parseAddress(withoutPort(hop)), trustedProxies)),
    bodyLimit: 262_144,
    requestTimeout: limits.requestMs,
    // Left alone, Node gives a request twice that time, and looks at the clock every 30 s.
    http: { requestTimeout: limits.requestMs, headersTimeout: limits.requestMs, connectionsCheckingInterval: 250 },
    routerOptions: { maxParamLength: 4096, ignoreTrailingSlash: true },
    frameworkErrors: sendError,
    clientErrorHandler: refuseUnreadable,
  });
  app.setValidatorCompiler(validatorCompiler);
  // Answers are held to their schemas by their types and by tests; parsing each again would cost more than its query.
  app.setSerializerCompiler(() => (answer) => JSON.stringify(answer));
  app.addHook("onRequest", (request, reply, done) => {
    reply.headers({ "x-request-id": request.id, "x-content-type-options": "nosniff" });
    done();
  });
  limitCallers(app, limits.requestsPerMinute);
  handleErrors(app);
  closeConnectionsWith(app);

  if (!registry.getSingleMetric("process_cpu_seconds_total")) collectDefaultMetrics({ register: registry });
  const metrics = measureApi(app, registry);

  app.register(swagger, {
    openapi: {
      openapi: "3.1.0",
      info: { title: "RODiT Kit API", version: "1", description: "The tokens of one NEAR contract, as indexed." },
      components: { securitySchemes: SECURITY_SCHEMES },
    },
    transform: documentRoute,
    transformObject: jsonSchemaTransformObject,
  });

  app.register(async (open) => {
    // All of this is public on the chain, so any page may read it.
    open.addHook("onRequest", (_request, reply, done) => {
      reply.headers({ "access-control-allow-origin": "*", "cache-control": "no-store" });
      done();
    });
    const openStream = streamsOf(open, limits.slowReaderMs, () => metrics.dropped.inc());
    serveQueries(open, store, limits, loadReferences);
    serveExport(open, store, limits, csvSender(openStream));
    serveFeed(open, store, limits, openStream, metrics);
    serveStatus(open, store, maxLagSeconds);
    open.get("/api-docs", { schema: { hide: true } }, async () => app.swagger());
  });
  app.register(async (closed) => serveMetrics(closed, store, registry, maxLagSeconds));
  return app;
}
