// The shapes of a node's answers.
import { count, isObject, nullable, object, type Parser, string, tryJson } from "../core/shape.ts";
import type { BlockRef } from "../core/wire/state.ts";
import { ChainError } from "./errors.ts";

export interface AccessKeyView {
  nonce: bigint;
  fullAccess: boolean;
}

/** Applies `parse` to a node's answer, blaming the node and not the caller if it does not fit. */
export function parseAnswer<T>(parse: Parser<T>, answer: unknown, what: string): T {
  try {
    return parse(answer, what);
  } catch (error) {
    throw new ChainError("RPC_BAD_ANSWER", `Unexpected answer from the chain: ${(error as Error).message}`, {
      remedy: "Check that the account runs this contract, in a version that this package knows.",
    });
  }
}

export function viewResult(answer: unknown, method: string): unknown {
  const { result } = parseAnswer(object({ result: list }), answer, method);
  if (result.length === 0) return null;
  const value = tryJson(new TextDecoder().decode(Uint8Array.from(result as number[])));
  if (value === undefined) throw new ChainError("RPC_BAD_ANSWER", `${method} did not return JSON`);
  return value;
}

export type ViewedBlock = Omit<BlockRef, "time">;

export function viewedBlock(answer: unknown, path: string): ViewedBlock {
  const { block_height, block_hash } = object({ block_height: count, block_hash: string })(answer, path);
  return { height: block_height, hash: block_hash };
}

/** A decimal string, as amounts and nanoseconds are sent. */
export function amount(value: unknown, path: string): bigint {
  if (typeof value === "string" && /^\d{1,40}$/.test(value)) return BigInt(value);
  throw new Error(`${path} must be a decimal string`);
}

export function list(value: unknown, path: string): unknown[] {
  if (Array.isArray(value)) return value;
  throw new Error(`${path} must be a list`);
}

export function accessKey(value: unknown, path: string): AccessKeyView {
  const { nonce, permission } = isObject(value) ? value : ({} as Record<string, unknown>);
  return { nonce: BigInt(count(nonce, `${path}.nonce`)), fullAccess: permission === "FullAccess" };
}

export const accountView = object({
  amount,
  code_hash: string,
  global_contract_account_id: nullable(string),
  global_contract_hash: nullable(string),
  storage_usage: count,
});
