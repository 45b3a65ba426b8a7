// No adapter loads its framework.
export { type ExpressGuard, forExpress } from "./express.ts";
export { type FastifyGuard, forFastify } from "./fastify.ts";
export { type FetchGuard, type FetchOptions, forFetch, forHono, type GuardedHandler, type RoditEnv } from "./fetch.ts";
