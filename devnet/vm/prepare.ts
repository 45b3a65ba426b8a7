import { LIMITS } from "../protocol.ts";
import { prepareError } from "./abort.ts";

export const MEMORY_EXPORT = "\0memory";
const HEADER_BYTES = 8;
const SECTION = { memory: 5, export: 7 };
const MEMORY_KIND = 2;
const HAS_MAXIMUM = 1;

/** Compiles a contract with the memory that NEAR gives it, whatever it declares and whether or not it exports it. */
export function prepare(code: Buffer<ArrayBuffer>): WebAssembly.Module {
  if (!WebAssembly.validate(code)) throw prepareError("Deserialization");
  const parts: Buffer[] = [code.subarray(0, HEADER_BYTES)];
  let hasMemory = false;
  for (let at = HEADER_BYTES; at < code.length; ) {
    const id = code.readUInt8(at);
    const size = readLeb128(code, at + 1);
    at = size.end + size.value;
    let body: Buffer = code.subarray(size.end, at);
    if (id === SECTION.memory) {
      hasMemory = true;
      const limits = [leb128(LIMITS.initial_memory_pages), leb128(LIMITS.max_memory_pages)];
      body = Buffer.concat([leb128(1), Buffer.of(HAS_MAXIMUM), ...limits]);
    } else if (id === SECTION.export && hasMemory) {
      const count = readLeb128(body, 0);
      const entry = [leb128(MEMORY_EXPORT.length), Buffer.from(MEMORY_EXPORT), Buffer.of(MEMORY_KIND, 0)];
      body = Buffer.concat([leb128(count.value + 1), body.subarray(count.end), ...entry]);
    }
    parts.push(Buffer.of(id), leb128(body.length), body);
  }
  const module = new WebAssembly.Module(Buffer.concat(parts));
  for (const wanted of WebAssembly.Module.imports(module)) {
    if (wanted.module !== "env") throw prepareError("Instantiate");
    if (wanted.kind === "memory") throw prepareError("Memory");
  }
  return module;
}

function readLeb128(bytes: Buffer, start: number): { value: number; end: number } {
  let value = 0;
  for (let at = start; ; at++) {
    const byte = bytes.readUInt8(at);
    value += (byte & 0x7f) * 128 ** (at - start);
    if (byte < 0x80) return { value, end: at + 1 };
  }
}

function leb128(value: number): Buffer {
  return value < 0x80 ? Buffer.of(value) : Buffer.concat([Buffer.of((value & 0x7f) | 0x80), leb128(value >>> 7)]);
}
