import { isUtf8 } from "node:buffer";
import { readU128 } from "../protocol/bytes.ts";
import { type Action, type FunctionCall, isAccountId, LIMITS } from "../protocol/near.ts";
import type { RecordedContext, RecordedOutcome } from "../protocol/recording.ts";
import { hostError } from "./abort.ts";

export type CallContext = RecordedContext;

/** Arguments arrive as unsigned 64-bit integers. */
export type HostFunctions = Record<string, (...args: bigint[]) => unknown>;

export interface NewPromise {
  receiver_id: string;
  depends_on: number[];
  actions: Action[];
}

/** As a length, it makes the pointer name a register. As a result, it says that a register is empty. */
export const U64_MAX = 2n ** 64n - 1n;

/** All that one wasm call has done so far. Nothing leaves it until the call has succeeded. */
export class Call {
  readonly registers = new Map<bigint, Buffer>();
  readonly logs: string[] = [];
  readonly storageBefore = new Map<string, string | null>();
  readonly storageWrites = new Map<string, string | null>();
  readonly promises: NewPromise[] = [];
  /** Calls that share whatever gas is left at the end. */
  readonly weighted: Array<{ action: FunctionCall; weight: bigint }> = [];
  returned: RecordedOutcome["returned"] = null;
  loggedBytes = 0;
  /** The devnet burns no gas, so this is only what was attached to promises. */
  usedGas = 0n;
  storageUsage: number;
  balance: bigint;
  memory: WebAssembly.Memory | undefined;

  constructor(
    readonly context: CallContext,
    private readonly stored: (key: string) => string | null,
  ) {
    this.storageUsage = context.storage_usage;
    this.balance = BigInt(context.account_balance) + BigInt(context.attached_deposit);
  }

  storageGet(key: string): string | null {
    if (!this.storageBefore.has(key)) this.storageBefore.set(key, this.stored(key));
    return (this.storageWrites.has(key) ? this.storageWrites : this.storageBefore).get(key) ?? null;
  }

  /** A window on the contract's memory, not a copy. */
  slice(length: bigint, pointer: bigint): Buffer {
    const buffer = this.memory?.buffer;
    if (!buffer || pointer + length > buffer.byteLength) throw hostError("MemoryAccessViolation");
    return Buffer.from(buffer, Number(pointer), Number(length));
  }

  read(length: bigint, pointer: bigint): Buffer {
    return length === U64_MAX ? this.register(pointer) : this.slice(length, pointer);
  }

  readAmount(pointer: bigint): bigint {
    return readU128(this.slice(16n, pointer));
  }

  readText(length: bigint, pointer: bigint): string {
    return utf8(this.read(length, pointer));
  }

  readAccountId(length: bigint, pointer: bigint): string {
    const id = this.readText(length, pointer);
    if (!isAccountId(id)) throw hostError("InvalidAccountId");
    return id;
  }

  write(pointer: bigint, bytes: Buffer): void {
    bytes.copy(this.slice(BigInt(bytes.length), pointer));
  }

  register(id: bigint): Buffer {
    const bytes = this.registers.get(id);
    if (!bytes) throw hostError("InvalidRegisterId", { register_id: id });
    return bytes;
  }

  setRegister(id: bigint, bytes: Uint8Array | string): void {
    if (bytes.length > LIMITS.max_register_size || this.registers.size >= LIMITS.max_number_registers) {
      throw hostError("MemoryAccessViolation");
    }
    this.registers.set(id, Buffer.from(bytes));
  }
}

export function utf8(bytes: Buffer): string {
  if (!isUtf8(bytes)) throw hostError("BadUTF8");
  return bytes.toString();
}
