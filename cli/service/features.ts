// What `rodit serve` and `rodit dev` run beside the query API.
import type { FastifyInstance } from "fastify";
import type { Registry } from "prom-client";
import { selling } from "../selling/feature.ts";
import { webConsole } from "./console.ts";
import type { Lifetime } from "./lifetime.ts";
import type { ServiceOptions } from "./service.ts";

export interface FeatureHost extends ServiceOptions {
  app: FastifyInstance;
  registry: Registry;
  /** What a feature defers is closed after the API and the indexer have stopped, and before the store closes. */
  lifetime: Lifetime;
}

/**
 * Runs before the API listens and before the indexer starts, so it may add routes and commit hooks, and must not wait
 * for either. The folder's tokens and keys exist by then.
 */
export type Feature = (host: FeatureHost) => void | Promise<void>;

const FEATURES: Feature[] = [selling, webConsole];

export async function mountFeatures(host: FeatureHost): Promise<void> {
  for (const mount of FEATURES) await mount(host);
}
