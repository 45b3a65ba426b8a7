/** A JSON-RPC error as nearcore shapes it, with the HTTP status that it travels under. */
export class RpcError extends Error {
  constructor(
    readonly body: {
      name: string;
      cause: { name: string; info: unknown };
      code: number;
      message: string;
      data: unknown;
    },
    readonly httpStatus: number,
  ) {
    super(body.cause.name);
  }
}

export function handlerError(name: string, info: unknown, data: unknown, httpStatus = 200): RpcError {
  return new RpcError(
    { name: "HANDLER_ERROR", cause: { name, info }, code: -32000, message: "Server error", data },
    httpStatus,
  );
}

export function parseError(reason: string, httpStatus = 400): RpcError {
  const cause = { name: "PARSE_ERROR", info: { error_message: reason } };
  return new RpcError(
    { name: "REQUEST_VALIDATION_ERROR", cause, code: -32700, message: "Parse error", data: reason },
    httpStatus,
  );
}

export function methodNotFound(method: string): RpcError {
  const cause = { name: "METHOD_NOT_FOUND", info: { method_name: method } };
  return new RpcError(
    { name: "REQUEST_VALIDATION_ERROR", cause, code: -32601, message: "Method not found", data: method },
    400,
  );
}

export function internalError(error: unknown): RpcError {
  const reason = error instanceof Error ? error.message : String(error);
  const cause = { name: "INTERNAL_ERROR", info: { error_message: reason } };
  return new RpcError({ name: "INTERNAL_ERROR", cause, code: -32000, message: "Server error", data: reason }, 500);
}
