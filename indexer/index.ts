export { IndexerError, type IndexerErrorCode } from "./errors.ts";
export { registerIndexerMetrics } from "./metrics.ts";
export { describeProgress } from "./progress.ts";
export { reconcile } from "./reconcile.ts";
export { startIndexer } from "./run.ts";
export { openSource } from "./sources/open.ts";
export type { BlockSource, S3Options, SourceOptions } from "./sources/source.ts";
export { type StreamOptions, streamSource } from "./sources/stream.ts";
export type * from "./types.ts";
