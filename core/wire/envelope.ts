/** The body of every refusal and fault, whichever part answers. Branch on `error.code`. */
export type ErrorEnvelope = {
  error: { code: string; message: string; details?: Record<string, unknown> };
  requestId: string;
  timestamp: string;
};

export function errorEnvelope({ code, message, details }: ErrorEnvelope["error"], requestId: string): ErrorEnvelope {
  return { error: { code, message, details }, requestId, timestamp: new Date().toISOString() };
}
