export type * from "../../core/wire/query-api.ts";
export { QueryClient, type QueryClientOptions } from "./client.ts";
export { type FeedOptions, feedStateSource } from "./feed.ts";
export { ApiError } from "./http.ts";
