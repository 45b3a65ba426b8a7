import { Counter, Gauge, type Registry } from "prom-client";
import type { Counters, Indexer, IndexerPhase } from "./types.ts";

const COUNTERS: Record<keyof Counters, [name: string, help: string]> = {
  blocks: ["blocks", "Blocks committed"],
  changes: ["changes", "Changes of the contract committed"],
  nftEvents: ["nft_events", "Plain NEP-171 events committed"],
  malformedEvents: ["malformed_events", "Events of the contract that could not be read"],
  unknownEvents: ["unknown_events", "Events of the contract that this version does not know"],
  sourceErrors: ["source_errors", "Faults of the block source or RPC that were retried"],
  storeErrors: ["store_errors", "Faults of the database that were retried"],
  gaps: ["gaps", "Gaps found in the blocks or in the contract's sequence"],
  repairedTokens: ["repaired_tokens", "Differences from the contract that were mended"],
  writerTerms: ["writer_terms", "Times that this instance became the writer"],
};
const PHASES: IndexerPhase[] = ["standby", "loading", "backfill", "following", "stopped", "failed"];

/** Adds the indexer's counters and gauges to a Prometheus registry. They are read when it is scraped. */
export function registerIndexerMetrics(indexer: Indexer, registry: Registry): void {
  const registers = [registry];
  for (const [key, [name, help]] of Object.entries(COUNTERS)) {
    new Counter({
      name: `rodit_indexer_${name}_total`,
      help,
      registers,
      collect() {
        this.reset();
        this.inc(indexer.status()[key as keyof Counters]);
      },
    });
  }
  new Gauge({
    name: "rodit_indexer_phase",
    help: "1 for what this instance is doing",
    labelNames: ["phase"],
    registers,
    collect() {
      for (const phase of PHASES) this.set({ phase }, Number(indexer.status().phase === phase));
    },
  });
  new Gauge({
    name: "rodit_indexer_blocks_behind",
    help: "Heights between the index and its source's last final block; 0 on an instance that stands by",
    registers,
    collect() {
      const { phase, head, block } = indexer.status();
      this.set(phase === "standby" || head === null || !block ? 0 : Math.max(0, head - block.height));
    },
  });
}
