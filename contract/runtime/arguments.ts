// Parsers for the arguments that several methods share.

import { quote, refuse } from "../../core/errors.ts";
import { LIMITS } from "../../core/limits.ts";
import { nullable, type Parser, string } from "../../core/shape.ts";
import { checkText, isAccountId, isTokenId } from "../../core/text.ts";
import { CONTRACT_LIMITS } from "../../core/wire/contract-api.ts";
import { type Entry, readEntry } from "../state/entries.ts";
import type { Call } from "./methods.ts";

export const account: Parser<string> = (value, path) => {
  const text = string(value, path);
  return isAccountId(text) ? text : refuse("INVALID_ARGUMENT", `${path} is not a NEAR account id: ${quote(text)}`);
};

function textOf(maxBytes: number): Parser<string> {
  return (value, path) => {
    const text = string(value, path);
    checkText(text, path, maxBytes);
    return text;
  };
}

export const memo = nullable(textOf(LIMITS.memoBytes));
export const message = textOf(CONTRACT_LIMITS.msgBytes);

/** For views, to which a malformed id is an unknown one. */
export function findEntry(tokenId: unknown): Entry | null {
  return isTokenId(tokenId) ? readEntry(tokenId) : null;
}

/** Leaves out what is not an id. */
export function tokenIds(value: unknown, most: number): string[] {
  if (!Array.isArray(value)) return refuse("INVALID_ARGUMENT", "token_ids must be a list");
  if (value.length > most) refuse("LIMIT_EXCEEDED", `token_ids takes at most ${most} ids`);
  return value.filter(isTokenId);
}

export function requireEntry(tokenId: unknown): Entry {
  return findEntry(tokenId) ?? refuse("TOKEN_NOT_FOUND", `there is no token ${quote(string(tokenId, "token_id"))}`);
}

export function requireOwned(tokenId: unknown, call: Call): Entry {
  const entry = requireEntry(tokenId);
  if (entry.owner_id !== call.caller)
    refuse("NOT_AUTHORIZED", `only the token's owner, ${entry.owner_id}, may do this`);
  return entry;
}

/** So that a misspelt optional argument is not taken for a missing one. */
export function allowOnly(args: Record<string, unknown>, ...names: string[]): void {
  const unknown = Object.keys(args).find((name) => !names.includes(name));
  if (unknown !== undefined) {
    refuse("INVALID_ARGUMENT", `unknown argument ${quote(unknown)}; this method takes ${names.join(", ")}`);
  }
}
