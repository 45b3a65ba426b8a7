import { z } from "zod";
import { fromBase58, fromBase64, publicKeyBytes } from "../protocol/bytes.ts";
import { isAccountId } from "../protocol/near.ts";
import { type Block, type Chain, GENESIS_HEIGHT } from "../runtime/chain.ts";
import { handlerError, parseError } from "./errors.ts";

export const accountId = z.string().refine(isAccountId, "not an account id");
export const publicKey = z.string().refine((text) => publicKeyBytes(text).length > 0, "not a public key");
export const hash = z.string().refine((text) => fromBase58(text, 32) !== undefined, "not a base58 hash");
export const base64 = z.string().refine((text) => fromBase64(text).toString("base64") === text, "not padded base64");
export const blockId = z.union([z.int().nonnegative(), hash], "neither a height nor a block hash");

const blockReference = z
  .object({
    block_id: blockId.nullish(),
    finality: z.enum(["optimistic", "near-final", "final"]).nullish(),
    sync_checkpoint: z.enum(["genesis", "earliest_available"]).nullish(),
  })
  .refine((given) => Object.values(given).some((value) => value != null), "give `finality` or `block_id`");

export function parse<T>(schema: z.ZodType<T>, params: unknown): T {
  const parsed = schema.safeParse(params);
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  throw parseError(`Failed parsing args: ${[issue?.path.join("."), issue?.message].filter(Boolean).join(": ")}`);
}

/** The block that a request's `block_id`, `finality` or `sync_checkpoint` names. */
export function referencedBlock(chain: Chain, params: unknown): Block {
  const { block_id, sync_checkpoint } = parse(blockReference, params);
  const id = block_id ?? (sync_checkpoint ? GENESIS_HEIGHT : chain.height);
  const block = typeof id === "number" ? chain.blockAt(id) : chain.blockByHash(id);
  if (block) return block;
  const data = `DB Not Found Error: ${typeof id === "number" ? "BLOCK HEIGHT" : "BLOCK"}: ${id} \n Cause: Unknown`;
  throw handlerError("UNKNOWN_BLOCK", { block_reference: { block_id: id } }, data, 422);
}
