import { RoditError } from "../../core/errors.ts";
import { HttpError } from "../http/errors.ts";

const STATUS = {
  INVALID_REQUEST: 400,
  BAD_EVENT: 400,
  NOT_AUTHORIZED: 403,
  ORDER_NOT_FOUND: 404,
  NOT_SELLING: 404,
  ORDER_CONFLICT: 409,
  SPONSOR_EXHAUSTED: 503,
  PAYMENTS_UNAVAILABLE: 503,
} as const;

export function refuse(code: keyof typeof STATUS, message: string, remedy?: string): never {
  throw new HttpError(STATUS[code], code, message, { remedy });
}

/** Trying again will not help: the provider has to act. */
export function stuck(message: string, remedy: string): never {
  throw new RoditError("ORDER_STUCK", message, { remedy });
}
