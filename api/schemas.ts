// Pieces that the schemas of several routes share.
import { z } from "zod";
import { METADATA_FIELDS } from "../core/terms/metadata.ts";
import { isTokenId } from "../core/text.ts";
import { KEY_USES } from "../core/token.ts";

export const text = z.string();
export const count = z.number().int().nonnegative();
export const yocto = text.describe("In yoctoNEAR.");
export const tokenId = text.refine(isTokenId, "must be a token id").describe("A ULID, in upper case.");
export const nextCursor = text.nullable().describe("Pass it as `cursor` for the next page; null on the last.");
export const metadata = z.record(z.enum(METADATA_FIELDS), text);
export const tokenKey = z.object({ public_key: text, uses: z.array(z.enum(KEY_USES)), expires_at: text.nullable() });

/** Marks a route that needs a JWT. */
export const LOGGED_IN = { security: [{ jwt: [] }] };
