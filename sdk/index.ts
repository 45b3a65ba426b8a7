export * from "./adapters/index.ts";
export {
  type ApiKeyClient,
  type ApiKeyClientOptions,
  type Client,
  type ClientOptions,
  createClient,
  type Login,
  LoginError,
} from "./client/index.ts";
export * from "./compat/index.ts";
export { default } from "./compat/index.ts";
export { ApiError, feedStateSource, QueryClient } from "./query/index.ts";
export * from "./verifier/index.ts";
export * from "./webhooks/index.ts";
