import { base64Length, fromBase64, writeU128 } from "../protocol/bytes.ts";
import { LIMITS, STORAGE } from "../protocol/near.ts";
import { hostError } from "./abort.ts";
import { type Call, type HostFunctions, U64_MAX, utf8 } from "./call.ts";
import { cryptoFunctions } from "./host-crypto.ts";
import { promiseFunctions } from "./host-promises.ts";

const NOT_IN_VIEWS = /^(promise_|signer_|predecessor_|prepaid_gas|used_gas|storage_write|storage_remove)/;

/** The `env` module that NEAR gives a contract. */
export function hostFunctions(call: Call): HostFunctions {
  const functions = {
    ...registerFunctions(call),
    ...contextFunctions(call),
    ...outputFunctions(call),
    ...storageFunctions(call),
    ...cryptoFunctions(call),
    ...promiseFunctions(call),
  };
  const env: HostFunctions = {};
  for (const [name, run] of Object.entries(functions)) {
    env[name] = (...args) => {
      if (call.context.is_view && NOT_IN_VIEWS.test(name)) throw hostError("ProhibitedInView", { method_name: name });
      // WebAssembly hands an i64 to JavaScript as a signed number.
      return run(...args.map((arg) => BigInt.asUintN(64, BigInt(arg))));
    };
  }
  return env;
}

function registerFunctions(call: Call): HostFunctions {
  return {
    read_register: (id, pointer) => call.write(pointer, call.register(id)),
    register_len: (id) => BigInt(call.registers.get(id)?.length ?? U64_MAX),
    write_register: (id, length, pointer) => call.setRegister(id, call.slice(length, pointer)),
  };
}

function contextFunctions(call: Call): HostFunctions {
  const { context } = call;
  return {
    current_account_id: (register) => call.setRegister(register, context.current_account_id),
    signer_account_id: (register) => call.setRegister(register, context.signer_account_id),
    signer_account_pk: (register) => call.setRegister(register, fromBase64(context.signer_account_pk)),
    predecessor_account_id: (register) => call.setRegister(register, context.predecessor_account_id),
    input: (register) => call.setRegister(register, fromBase64(context.input)),
    random_seed: (register) => call.setRegister(register, fromBase64(context.random_seed)),
    block_index: () => BigInt(context.block_height),
    block_timestamp: () => BigInt(context.block_timestamp),
    epoch_height: () => BigInt(context.epoch_height),
    storage_usage: () => BigInt(call.storageUsage),
    account_balance: (pointer) => call.write(pointer, writeU128(call.balance)),
    account_locked_balance: (pointer) => call.write(pointer, writeU128(BigInt(context.account_locked_balance))),
    attached_deposit: (pointer) => call.write(pointer, writeU128(BigInt(context.attached_deposit))),
    prepaid_gas: () => BigInt(context.prepaid_gas),
    used_gas: () => call.usedGas,
    validator_stake: (length, pointer, stakePointer) => {
      call.readAccountId(length, pointer);
      call.write(stakePointer, writeU128(0n));
    },
    validator_total_stake: (pointer) => call.write(pointer, writeU128(0n)),
  };
}

function outputFunctions(call: Call): HostFunctions {
  function checkLogSpace(bytes: number | bigint): void {
    const length = BigInt(call.loggedBytes) + BigInt(bytes);
    const limit = LIMITS.max_total_log_length;
    if (length > limit) throw hostError("TotalLogLengthExceeded", { length, limit });
  }

  /** A panic's message must fit in the space left for logs too. The longest length means "up to a zero". */
  function readMessage(length: bigint, pointer: bigint, unitBytes: bigint): Buffer {
    let size = length;
    if (length === U64_MAX) {
      for (size = 0n; call.slice(unitBytes, pointer + size).some(Boolean); size += unitBytes) {
        checkLogSpace(size + unitBytes);
      }
    }
    checkLogSpace(size);
    return call.slice(size, pointer);
  }

  function log(read: () => string): void {
    const limit = LIMITS.max_number_logs;
    if (call.logs.length >= limit) throw hostError("NumberOfLogsExceeded", { limit });
    const line = read();
    checkLogSpace(Buffer.byteLength(line));
    call.loggedBytes += Buffer.byteLength(line);
    call.logs.push(line);
  }

  return {
    value_return: (length, pointer) => {
      const value = call.read(length, pointer);
      const limit = LIMITS.max_length_returned_data;
      if (value.length > limit) throw hostError("ReturnedValueLengthExceeded", { length: value.length, limit });
      call.returned = { value: value.toString("base64") };
    },
    panic: () => {
      throw hostError("GuestPanic", { panic_msg: "explicit guest panic" });
    },
    panic_utf8: (length, pointer) => {
      throw hostError("GuestPanic", { panic_msg: utf8(readMessage(length, pointer, 1n)) });
    },
    log_utf8: (length, pointer) => log(() => utf8(readMessage(length, pointer, 1n))),
    log_utf16: (length, pointer) => log(() => utf16(readMessage(length, pointer, 2n))),
  };
}

function utf16(bytes: Buffer): string {
  const text = bytes.toString("utf16le");
  if (bytes.length % 2 !== 0 || /\p{Surrogate}/u.test(text)) throw hostError("BadUTF16");
  return text;
}

function storageFunctions(call: Call): HostFunctions {
  function readKey(length: bigint, pointer: bigint): string {
    const key = call.read(length, pointer);
    const limit = LIMITS.max_length_storage_key;
    if (key.length > limit) throw hostError("KeyLengthExceeded", { length: key.length, limit });
    return key.toString("base64");
  }

  function yieldValue(value: string | null, register: bigint): bigint {
    if (value === null) return 0n;
    call.setRegister(register, fromBase64(value));
    return 1n;
  }

  function replace(key: string, value: string | null, register: bigint): bigint {
    const old = call.storageGet(key);
    call.storageWrites.set(key, value);
    call.storageUsage += recordBytes(key, value) - recordBytes(key, old);
    return yieldValue(old, register);
  }

  return {
    storage_write: (keyLength, keyPointer, valueLength, valuePointer, register) => {
      const key = readKey(keyLength, keyPointer);
      const value = call.read(valueLength, valuePointer);
      const limit = LIMITS.max_length_storage_value;
      if (value.length > limit) throw hostError("ValueLengthExceeded", { length: value.length, limit });
      return replace(key, value.toString("base64"), register);
    },
    storage_read: (length, pointer, register) => yieldValue(call.storageGet(readKey(length, pointer)), register),
    storage_remove: (length, pointer, register) => replace(readKey(length, pointer), null, register),
    storage_has_key: (length, pointer) => BigInt(call.storageGet(readKey(length, pointer)) !== null),
  };
}

/** The storage that a record of contract data takes; both arguments are base64. */
export function recordBytes(key: string, value: string | null): number {
  return value === null ? 0 : base64Length(key) + base64Length(value) + STORAGE.recordBytes;
}
