/** Just enough of the WebAssembly binary format to fill an engine in with a contract. */

const SECTION = { custom: 0, type: 1, function: 3, export: 7, code: 10, data: 11 } as const;
const KIND = { function: 0, memory: 2 } as const;
const OP = { end: 0x0b, call: 0x10, i32Const: 0x41 } as const;
/** A segment's header takes up to this many bytes, so a shorter run of zeros is cheaper stored than skipped. */
const SEGMENT_HEADER_BYTES = 8;

function unsigned(value: number): number[] {
  return value < 0x80 ? [value] : [(value & 0x7f) | 0x80, ...unsigned(value >>> 7)];
}

/** For values that are not negative. */
function signed(value: number): number[] {
  return value < 0x40 ? [value] : [(value & 0x7f) | 0x80, ...signed(value >>> 7)];
}

function sized(bytes: Uint8Array): Buffer {
  return Buffer.concat([Buffer.from(unsigned(bytes.length)), bytes]);
}

class Reader {
  private at = 0;
  constructor(private readonly bytes: Buffer) {}

  get done(): boolean {
    return this.at >= this.bytes.length;
  }

  number(): number {
    const byte = this.bytes.readUInt8(this.at++);
    return byte < 0x80 ? byte : (byte & 0x7f) + 0x80 * this.number();
  }

  take(size: number = this.bytes.length - this.at): Buffer {
    this.at += size;
    return this.bytes.subarray(this.at - size, this.at);
  }
}

/** A section that is a list, which is all of those that this file touches. */
function list(items: Uint8Array[], existing: Buffer = Buffer.from([0])): Buffer {
  const reader = new Reader(existing);
  return Buffer.concat([Buffer.from(unsigned(reader.number() + items.length)), reader.take(), ...items]);
}

function exportedIndex(section: Buffer, name: string): number {
  const reader = new Reader(section);
  for (let left = reader.number(); left > 0; left--) {
    const found = reader.take(reader.number()).toString() === name;
    reader.take(1);
    const index = reader.number();
    if (found) return index;
  }
  throw new Error(`The engine does not export ${name}`);
}

function dataSegments(memory: Uint8Array): Buffer[] {
  const segments: Buffer[] = [];
  for (let start = 0; start < memory.length; start++) {
    if (memory[start] === 0) continue;
    let last = start;
    for (let at = start; at < memory.length && at - last <= SEGMENT_HEADER_BYTES; at++) if (memory[at]) last = at;
    const header = Buffer.from([0, OP.i32Const, ...signed(start), OP.end]);
    segments.push(Buffer.concat([header, sized(memory.subarray(start, last + 1))]));
    start = last;
  }
  return segments;
}

/**
 * The engine with `memory` as its data, and with an export for each method in place of its own. A method calls the
 * engine's `dispatch` with the address at which `memory` holds its name.
 */
export function fillEngine(engine: Buffer, memory: Uint8Array, methods: Map<string, number>): Buffer {
  const reader = new Reader(engine);
  const preamble = reader.take(8);
  const sections = new Map<number, Buffer>();
  while (!reader.done) sections.set(reader.number(), reader.take(reader.number()));
  const section = (id: number): Buffer => {
    const body = sections.get(id);
    if (!body) throw new Error(`The engine has no section ${id}`);
    return body;
  };
  const count = (id: number): number => new Reader(section(id)).number();

  const dispatch = exportedIndex(section(SECTION.export), "dispatch");
  const firstMethod =
    WebAssembly.Module.imports(new WebAssembly.Module(new Uint8Array(engine))).length + count(SECTION.function);
  const methodType = Buffer.from(unsigned(count(SECTION.type)));
  const exported = (name: string, kind: number, index: number): Buffer =>
    Buffer.concat([sized(Buffer.from(name)), Buffer.from([kind, ...unsigned(index)])]);
  const exports = [...methods.keys()].map((name, i) => exported(name, KIND.function, firstMethod + i));
  const bodies = [...methods.values()].map((name) =>
    sized(Buffer.from([0, OP.i32Const, ...signed(name), OP.call, ...unsigned(dispatch), OP.end])),
  );

  sections.delete(SECTION.custom);
  sections.set(SECTION.type, list([Buffer.from([0x60, 0, 0])], section(SECTION.type)));
  sections.set(SECTION.function, list(Array(methods.size).fill(methodType), section(SECTION.function)));
  sections.set(SECTION.export, list([exported("memory", KIND.memory, 0), ...exports]));
  sections.set(SECTION.code, list(bodies, section(SECTION.code)));
  sections.set(SECTION.data, list(dataSegments(memory)));
  return Buffer.concat([preamble, ...[...sections].flatMap(([id, body]) => [Buffer.from([id]), sized(body)])]);
}
