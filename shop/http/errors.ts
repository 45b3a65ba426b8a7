import { z } from "zod";
import { RoditError } from "../../core/errors.ts";
import type { ErrorEnvelope } from "../../core/wire/envelope.ts";

/** Throw this from a route to choose the status. */
export class HttpError extends RoditError {
  override name = "HttpError";
  readonly status: number;
  readonly details: Record<string, unknown> | undefined;

  constructor(
    status: number,
    code: string,
    message: string,
    options: { remedy?: string; details?: Record<string, unknown> } = {},
  ) {
    super(code, message, options);
    this.status = status;
    this.details = options.details;
  }
}

export const errorSchema: z.ZodType<ErrorEnvelope> = z
  .object({
    error: z.object({ code: z.string(), message: z.string(), details: z.record(z.string(), z.unknown()).optional() }),
    requestId: z.string(),
    timestamp: z.string(),
  })
  .meta({ id: "Error", description: "A refusal or a fault. Branch on `error.code`." });
