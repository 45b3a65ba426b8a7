/** Why the contract, or a check that mirrors it, refuses. The codes are stable; the wording is not. */
export const CONTRACT_ERROR_CODES = [
  "INVALID_ARGUMENT",
  "INVALID_TERMS",
  "INVALID_KEY",
  "LIMIT_EXCEEDED",
  "WIDER_THAN_PARENT",
  "PARENT_NOT_ALLOWED",
  "OFFER_SIGNATURE_INVALID",
  "OFFER_EXPIRED",
  "OFFER_USED",
  "OFFER_MISMATCH",
  "REVISION_MISMATCH",
  "DEPOSIT_TOO_SMALL",
  "TOKEN_NOT_FOUND",
  "TOKEN_NOT_ACTIVE",
  "TOKEN_HAS_CHILDREN",
  "NOT_TRANSFERABLE",
  "NOT_AUTHORIZED",
  "NOT_INITIALIZED",
  "ALREADY_INITIALIZED",
] as const;
export type ContractErrorCode = (typeof CONTRACT_ERROR_CODES)[number];

/**
 * Every error that RODiT Kit raises on purpose. Branch on `code`; show `message`, then `remedy`.
 * Each part narrows `Code` to its own list.
 */
export class RoditError<Code extends string = string> extends Error {
  override name = "RoditError";
  readonly code: Code;
  /** What the reader can do about it. */
  readonly remedy: string | undefined;

  constructor(code: Code, message: string, options: { remedy?: string; cause?: unknown } = {}) {
    super(message);
    this.code = code;
    this.remedy = options.remedy;
    if (options.cause !== undefined) this.cause = options.cause;
  }
}

export function refuse(code: ContractErrorCode, message: string): never {
  throw new RoditError(code, message);
}

/** Someone's text, quoted and cut short for a message. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
}

/** The text with which the contract panics. */
export function panicText(error: RoditError): string {
  return `${error.code}: ${error.message}`;
}

/** Finds `panicText` inside a node's report of a failed call. */
export function readPanic(report: string): RoditError<ContractErrorCode> | null {
  const [, word, message = ""] = /^(?:[^"]*?[ :"])??([A-Z][A-Z_]{5,}): (.*)/.exec(report) ?? [];
  const code = CONTRACT_ERROR_CODES.find((known) => known === word);
  return code ? new RoditError(code, message) : null;
}

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}
