import type { ErrorKind } from "../protocol/near.ts";

/** The end of a wasm call. NEAR words it one way in a receipt's outcome and another way in a failed view. */
export class Abort extends Error {
  constructor(
    message: string,
    readonly inView: string,
    readonly inOutcome: ErrorKind = { ExecutionError: message },
  ) {
    super(message);
  }
}

type Fields = Record<string, string | number | bigint>;

const HOST_ERRORS = {
  AltBn128InvalidInput: (f) => `AltBn128 invalid input: ${f.msg}`,
  BadUTF16: () => "String encoding is bad UTF-16 sequence.",
  BadUTF8: () => "String encoding is bad UTF-8 sequence.",
  BalanceExceeded: () => "Exceeded the account balance.",
  CannotAppendActionToJointPromise: () => "Actions can only be appended to non-joint promise.",
  CannotReturnJointPromise: () => "Returning joint promise is currently prohibited.",
  ContractSizeExceeded: (f) =>
    `The size of a contract code in DeployContract action ${f.size} exceeds the limit ${f.limit}`,
  ECRecoverError: (f) => `ECDSA recover error: ${f.msg}`,
  Ed25519VerifyInvalidInput: (f) => `ED25519 signature verification error: ${f.msg}`,
  EmptyMethodName: () => "Tried to call an empty method name.",
  GasExceeded: () => "Exceeded the prepaid gas.",
  GuestPanic: (f) => `Smart contract panicked: ${f.panic_msg}`,
  InvalidAccountId: () => "VM Logic returned an invalid account id",
  InvalidPromiseIndex: (f) => `${f.promise_idx} does not correspond to existing promises`,
  InvalidPromiseResultIndex: (f) => `Accessed invalid promise result index: ${f.result_idx}`,
  InvalidPublicKey: () => "VM Logic provided an invalid public key",
  InvalidRegisterId: (f) => `Accessed invalid register id: ${f.register_id}`,
  KeyLengthExceeded: (f) => `The length of a storage key ${f.length} exceeds the limit ${f.limit}`,
  MemoryAccessViolation: () => "Accessed memory outside the bounds.",
  NumberInputDataDependenciesExceeded: (f) =>
    `The number of input data dependencies ${f.number_of_input_data_dependencies} exceeds the limit ${f.limit}`,
  NumberOfLogsExceeded: (f) => `The number of logs will exceed the limit ${f.limit}`,
  NumberPromisesExceeded: (f) =>
    `The number of promises within a FunctionCall ${f.number_of_promises} exceeds the limit ${f.limit}`,
  ProhibitedInView: (f) => `${f.method_name} is not allowed in view calls`,
  ReturnedValueLengthExceeded: (f) => `The length of a returned value ${f.length} exceeds the limit ${f.limit}`,
  TotalLogLengthExceeded: (f) => `The length of a log message ${f.length} exceeds the limit ${f.limit}`,
  ValueLengthExceeded: (f) => `The length of a storage value ${f.length} exceeds the limit ${f.limit}`,
} satisfies Record<string, (fields: Fields) => string>;

export function hostError(name: keyof typeof HOST_ERRORS, fields: Fields = {}): Abort {
  const shown = Object.entries(fields).map(
    ([key, value]) => `${key}: ${typeof value === "string" ? JSON.stringify(value) : value}`,
  );
  return new Abort(HOST_ERRORS[name](fields), `HostError(${name}${shown.length ? ` { ${shown.join(", ")} }` : ""})`);
}

export function methodError(name: "MethodNotFound" | "MethodEmptyName" | "MethodInvalidSignature"): Abort {
  return new Abort(name, `MethodResolveError(${name})`, { MethodResolveError: name });
}

export function prepareError(name: "Deserialization" | "Instantiate" | "Memory"): Abort {
  return new Abort(`PrepareError: ${name}`, `CompilationError(PrepareError(${name}))`, {
    CompilationError: { PrepareError: name },
  });
}

/** Where the devnet parts from NEAR, it says so in its own words. */
export function devnetLimit(message: string): Abort {
  return new Abort(message, message);
}

const TRAPS: Array<[pattern: RegExp, name: string, text: string]> = [
  [/unreachable/, "Unreachable", "An `unreachable` opcode was executed."],
  [/memory access/, "MemoryOutOfBounds", "Memory out of bounds trap."],
  [/by zero|unrepresentable/, "IllegalArithmetic", "An arithmetic exception, e.g. divided by zero."],
  [/signature mismatch/, "IncorrectCallIndirectSignature", "Call indirect incorrect signature trap."],
  [/table index/, "CallIndirectOOB", "Call indirect out of bounds trap."],
];

/** Turns what V8 threw into NEAR's failure. Anything else is a fault of the devnet, and is thrown on. */
export function toAbort(error: unknown): Abort {
  if (error instanceof Abort) return error;
  if (error instanceof WebAssembly.LinkError) {
    return new Abort(`Link Error: ${error.message}`, `LinkError { msg: ${JSON.stringify(error.message)} }`);
  }
  // NEAR reports an exhausted stack in these words.
  if (error instanceof RangeError && /call stack/.test(error.message)) return hostError("MemoryAccessViolation");
  if (!(error instanceof WebAssembly.RuntimeError)) throw error;
  const trap = TRAPS.find(([pattern]) => pattern.test(error.message));
  return new Abort(`WebAssembly trap: ${trap?.[2] ?? "Generic trap."}`, `WasmTrap(${trap?.[1] ?? "GenericTrap"})`);
}
