// The parts of Cloudflare's runtime that this folder uses. Its own types cannot be loaded beside Node's.
import { isObject } from "../../core/shape.ts";
import { badSetting } from "../host/settings.ts";

export type SqlValue = string | number | null | ArrayBuffer;

export interface SqlStorage {
  exec(query: string, ...values: SqlValue[]): { toArray(): Record<string, SqlValue>[] };
}

export interface Namespace {
  getByName(name: string): { fetch(url: string, init: RequestInit): Promise<Response> };
}

export function isNamespace(binding: unknown): binding is Namespace {
  return isObject(binding) && typeof binding.getByName === "function";
}

/** A Worker drops what a request has begun once it is answered, or its caller has gone. This lets `work` end first. */
export function keepAlive<T>(work: Promise<T>): Promise<T> {
  // Not imported, so that other runtimes and bundlers can load this file.
  const runtime = process.getBuiltinModule("cloudflare:workers") as { waitUntil(work: Promise<unknown>): void } | null;
  if (!runtime) throw badSetting("forWorkers runs on Cloudflare Workers only", "Elsewhere, use createVerifier.");
  runtime.waitUntil(work.catch(() => {}));
  return work;
}
