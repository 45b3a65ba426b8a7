import type { BlockSource, SourceOptions } from "./sources/source.ts";
import type { Indexer, IndexerOptions, Progress, ReconcileOptions, ReconcileReport } from "./types.ts";

export type { BlockSource, S3Options, SourceOptions } from "./sources/source.ts";
export type * from "./types.ts";

/** `spec` is a file, a folder, a neardata URL (several: a list, or joined by commas) or `s3://bucket[/prefix]`. */
export declare function openSource(spec: string | string[], options?: SourceOptions): Promise<BlockSource>;
export declare function startIndexer(options: IndexerOptions): Indexer;
export declare function reconcile(options: ReconcileOptions): Promise<ReconcileReport>;
/** One line for a terminal. */
export declare function describeProgress(progress: Progress): string;
/** Adds the indexer's counters and gauges to a Prometheus registry. */
export declare function registerIndexerMetrics(indexer: Indexer, registry: import("prom-client").Registry): void;
