import { LIMITS } from "../protocol/near.ts";
import { prepareError } from "./abort.ts";

const HEADER_BYTES = 8;
const SECTION = { custom: 0, import: 2, memory: 5 };
const MEMORY_KIND = 2;
const HAS_MAXIMUM = 1;

/** Compiles a contract as NEAR does: the memory that it declares becomes the import `env.memory`, of NEAR's size. */
export function prepare(code: Buffer): WebAssembly.Module {
  const sections = validSections(code);
  const imports = sections.get(SECTION.import) ?? leb128(0);
  const count = readLeb128(imports, 0);
  const limits = [Buffer.of(HAS_MAXIMUM), leb128(LIMITS.initial_memory_pages), leb128(LIMITS.max_memory_pages)];
  const entry = [sized(Buffer.from("env")), sized(Buffer.from("memory")), Buffer.of(MEMORY_KIND), ...limits];
  const extended = Buffer.concat([leb128(count.value + 1), imports.subarray(count.end), ...entry]);
  const ordered: Array<[number, Buffer]> = [
    ...[...sections].filter(([id]) => id < SECTION.import),
    [SECTION.import, extended],
    ...[...sections].filter(([id]) => id > SECTION.import && id !== SECTION.memory),
  ];
  const parts = ordered.flatMap(([id, body]) => [Buffer.of(id), sized(body)]);
  const prepared = Buffer.concat([code.subarray(0, HEADER_BYTES), ...parts]);
  // What was valid before fails now only for its memory: it imported one, or needs one of another kind.
  if (!WebAssembly.validate(prepared)) throw prepareError("Memory");
  const module = new WebAssembly.Module(prepared);
  const wanted = WebAssembly.Module.imports(module);
  if (wanted.some((item) => item.module !== "env")) throw prepareError("Instantiate");
  if (wanted.filter((item) => item.kind === "memory").length > 1) throw prepareError("Memory");
  return module;
}

/** By id, in the file's order, without custom sections. */
function validSections(code: Buffer): Map<number, Buffer> {
  if (!WebAssembly.validate(new Uint8Array(code))) throw prepareError("Deserialization");
  const sections = new Map<number, Buffer>();
  for (let at = HEADER_BYTES; at < code.length; ) {
    const id = code.readUInt8(at);
    const size = readLeb128(code, at + 1);
    at = size.end + size.value;
    if (id !== SECTION.custom) sections.set(id, code.subarray(size.end, at));
  }
  return sections;
}

function sized(bytes: Buffer): Buffer {
  return Buffer.concat([leb128(bytes.length), bytes]);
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
