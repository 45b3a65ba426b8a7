// Pieces that the schemas of several routes share.
import { z } from "zod";
import { METADATA_FIELDS } from "../../core/terms/metadata.ts";
import { isAmount, isTokenId } from "../../core/text.ts";
import { KEY_USES } from "../../core/token/token.ts";

export const text = z.string();
export const count = z.number().int().nonnegative();
export const yocto = text.describe("In yoctoNEAR.");
export const money = z.object({ amount: count.describe("In minor units."), currency: text });

// Core's checks decide. These patterns and formats tell a generated client what they will take.
const ULID = "[0-7][0-9A-HJKMNP-TV-Z]{25}";
export const tokenId = text.refine(isTokenId, "must be a token id").meta({ pattern: `^${ULID}$` });
export const tokenIds = text
  .refine((list) => list.split(",").every(isTokenId), "must be token ids, joined by commas")
  .meta({ pattern: `^${ULID}(,${ULID})*$` });
export const accountId = text.min(2).max(64).meta({ pattern: "^[a-z0-9]+([._-][a-z0-9]+)*$" });
export const amount = text
  .refine(isAmount, "must be an amount in yoctoNEAR")
  .meta({ pattern: "^(0|[1-9][0-9]{0,35})$" });
export const moment = text
  .regex(/^\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d(\.\d{1,3})?Z)?$/, "must be YYYY-MM-DD or YYYY-MM-DDTHH:MM:SSZ")
  .meta({ anyOf: [{ format: "date" }, { format: "date-time" }] });

export const nextCursor = text.nullable().describe("Pass it as `cursor` for the next page; null on the last.");
export const metadata = z.record(z.enum(METADATA_FIELDS), text);
export const tokenKey = z.object({ public_key: text, uses: z.array(z.enum(KEY_USES)), expires_at: text.nullable() });

/** Marks a route that needs a JWT or an API key. */
export const LOGGED_IN = { security: [{ jwt: [] }, { apiKey: [] }] as Record<string, string[]>[] };
