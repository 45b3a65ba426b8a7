// A contract that makes whatever host calls its input lists, so that one small wasm can play every part.
import binaryen from "binaryen";

/** Each host function's number of parameters, and whether it returns a value. */
const HOST = {
  read_register: [2, false],
  register_len: [1, true],
  write_register: [3, false],
  input: [1, false],
  current_account_id: [1, false],
  signer_account_id: [1, false],
  signer_account_pk: [1, false],
  predecessor_account_id: [1, false],
  block_index: [0, true],
  block_timestamp: [0, true],
  storage_usage: [0, true],
  prepaid_gas: [0, true],
  account_balance: [1, false],
  attached_deposit: [1, false],
  sha256: [3, false],
  keccak256: [3, false],
  keccak512: [3, false],
  ripemd160: [3, false],
  ecrecover: [7, true],
  ed25519_verify: [6, true],
  alt_bn128_g1_multiexp: [3, false],
  alt_bn128_g1_sum: [3, false],
  alt_bn128_pairing_check: [2, true],
  value_return: [2, false],
  panic_utf8: [2, false],
  log_utf8: [2, false],
  log_utf16: [2, false],
  promise_create: [8, true],
  promise_then: [9, true],
  promise_and: [2, true],
  promise_batch_create: [2, true],
  promise_batch_action_create_account: [1, false],
  promise_batch_action_transfer: [2, false],
  promise_batch_action_function_call_weight: [8, false],
  promise_batch_action_add_key_with_function_call: [9, false],
  promise_result: [2, true],
  promise_return: [1, false],
  storage_write: [5, true],
  storage_read: [3, true],
  storage_remove: [3, true],
  storage_has_key: [2, true],
} as const;

const NAMES = Object.keys(HOST);
/** A step is a function's number and nine arguments. Its result replaces the number. */
const STEP_BYTES = 80;
const FIRST_STEP = 8;

/** A number is passed as it is, bytes and text as a length and a pointer, and `{ at }` as a pointer alone. */
type Argument = number | bigint | string | Uint8Array | { at: Uint8Array } | { resultOf: number };
export type Step = [keyof typeof HOST, ...Argument[]];

export function assemble(wat: string) {
  const module = binaryen.parseText(wat);
  const code = module.emitBinary();
  module.dispose();
  return code;
}

const imports = Object.entries(HOST).map(
  ([name, [arity, returns]]) =>
    `(import "env" "${name}" (func $${name} ${"(param i64)".repeat(arity)} ${returns ? "(result i64)" : ""}))`,
);
const branches = Object.entries(HOST).map(([name, [arity, returns]], number) => {
  const args = Array.from({ length: arity }, (_, index) => `(i64.load offset=${8 + 8 * index} (local.get $at))`);
  const call = `(call $${name} ${args.join(" ")})`;
  return `(if (i32.eq (local.get $op) (i32.const ${number})) (then ${returns ? `(i64.store (local.get $at) ${call})` : call}))`;
});

export const puppet = assemble(`(module ${imports.join("\n")}
  (memory 1)
  (func (export "run") (local $at i32) (local $op i32)
    (call $input (i64.const 99))
    (call $read_register (i64.const 99) (i64.const 0))
    (local.set $at (i32.const ${FIRST_STEP}))
    (loop $next
      (if (i32.lt_u (local.get $at) (i32.load (i32.const 0))) (then
        (local.set $op (i32.load (local.get $at)))
        ${branches.join("\n")}
        (local.set $at (i32.add (local.get $at) (i32.const ${STEP_BYTES})))
        (br $next)))))
  (func (export "echo") (call $input (i64.const 0)) (call $value_return (i64.const -1) (i64.const 0)))
  (func (export "trap") unreachable)
  (func (export "spin") (loop $again (br $again)))
  (func $recurse (export "recurse") (call $recurse))
  (func (export "takes_argument") (param i32))
  (func (export "grow")
    (i32.store (i32.const 0) (memory.grow (i32.const 1024)))
    (i32.store (i32.const 4) (memory.grow (i32.const 1)))
    (call $value_return (i64.const 8) (i64.const 0)))
  ;; Calls itself again with all its gas. The method's name is its input.
  (func (export "again") (local $promise i64)
    (call $input (i64.const 0))
    (call $current_account_id (i64.const 1))
    (local.set $promise (call $promise_batch_create (i64.const -1) (i64.const 1)))
    (call $promise_batch_action_function_call_weight (local.get $promise) (i64.const -1) (i64.const 0)
      (i64.const -1) (i64.const 0) (i64.const 0) (i64.const 0) (i64.const 1))
    (call $promise_return (local.get $promise))))`);

/** The input of `run`. */
export function script(...steps: Step[]) {
  const head = Buffer.alloc(FIRST_STEP + steps.length * STEP_BYTES);
  head.writeUInt32LE(head.length);
  const parts = [head];
  const place = (bytes: Uint8Array) => {
    const pointer = parts.reduce((sum, part) => sum + part.length, 0);
    parts.push(Buffer.from(bytes));
    return pointer;
  };
  const words = (arg: Argument) => {
    if (typeof arg === "number" || typeof arg === "bigint") return [arg];
    if (typeof arg === "string" || arg instanceof Uint8Array) return [Buffer.from(arg).length, place(Buffer.from(arg))];
    return "at" in arg ? [place(arg.at)] : [8, FIRST_STEP + arg.resultOf * STEP_BYTES];
  };
  for (const [index, [name, ...args]] of steps.entries()) {
    for (const [slot, word] of [NAMES.indexOf(name), ...args.flatMap(words)].entries()) {
      head.writeBigInt64LE(BigInt(word), FIRST_STEP + index * STEP_BYTES + slot * 8);
    }
  }
  return Buffer.concat(parts);
}

export function u64s(...values: Array<number | bigint>) {
  return Buffer.from(BigUint64Array.from(values.map(BigInt)).buffer);
}

export const amount = (yocto: bigint) => ({ at: u64s(BigInt.asUintN(64, yocto), yocto >> 64n) });
export const returnRegister = (register = 0): Step => ["value_return", -1, register];
export const returnResultOf = (step: number): Step => ["value_return", { resultOf: step }];
export const write = (key: string, value: string): Step => ["storage_write", key, value, 0];
