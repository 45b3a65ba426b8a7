// What the routes behind a login have in common.
import { z } from "zod";
import { USAGE_LIMITS } from "../../core/wire/usage-api.ts";
import { errorSchema, HttpError } from "./errors.ts";
import { LOGGED_IN, tokenId, tokenIds } from "./schemas.ts";

export const params = z.object({ id: tokenId });
export const ids = tokenIds.refine(
  (text) => text.split(",").length <= USAGE_LIMITS.noteIds,
  `must be at most ${USAGE_LIMITS.noteIds}`,
);

export function described(summary: string, who: string, answer: object): { summary: string; response: object } {
  const description = `Needs an API key or a JWT (from POST /api/login) of ${who}. Only a client has API keys.`;
  return {
    summary,
    ...{ tags: ["Usage"], description, ...LOGGED_IN },
    response: { 200: answer, default: errorSchema },
  };
}

export function forbid(message: string): never {
  throw new HttpError(403, "NOT_AUTHORIZED", message);
}

export function notFound(tokenId: string): never {
  throw new HttpError(404, "TOKEN_NOT_FOUND", `The index holds no token ${tokenId}`);
}
