/** Puts a bundle into the engine. Both steps run the engine's own wasm, here in Node. */
import { readFileSync } from "node:fs";
import type { Bundle } from "./bundle.ts";
import type { Recipe } from "./recipe.ts";
import { fillEngine } from "./wasm.ts";

type HostFunction = (first: number | bigint, second: number | bigint) => void;

class Machine {
  private readonly exports: WebAssembly.Exports;

  constructor(wasm: Buffer, host: Record<string, HostFunction>) {
    const module = new WebAssembly.Module(new Uint8Array(wasm));
    const env: Record<string, HostFunction> = {};
    for (const { name } of WebAssembly.Module.imports(module)) {
      env[name] =
        host[name] ??
        (() => {
          throw new Error(`The contract calls ${name} while it loads. Loading happens at build time, without a host.`);
        });
    }
    this.exports = new WebAssembly.Instance(module, { env }).exports;
  }

  call(name: string, ...args: number[]): number {
    return (this.exports[name] as (...args: number[]) => number)(...args);
  }

  bytes(at: number | bigint, size: number | bigint): Buffer {
    return Buffer.from((this.exports.memory as WebAssembly.Memory).buffer, Number(at), Number(size));
  }

  /** Copies the bytes in, with a NUL after them, and gives their address. */
  put(bytes: Uint8Array): number {
    const at = this.call("reserve", bytes.length);
    this.bytes(at, bytes.length).set(bytes);
    return at;
  }
}

function compile(compiler: Buffer, source: Uint8Array): Buffer {
  let bytecode: Buffer = Buffer.alloc(0);
  const machine: Machine = new Machine(compiler, {
    compiled(at, size) {
      bytecode = machine.bytes(at, size);
    },
    failed(at, size) {
      throw new Error(`QuickJS cannot compile the contract: ${machine.bytes(at, size)}`);
    },
  });
  machine.call("compile", machine.put(source), source.length);
  return bytecode;
}

/** With `snapshot`, the contract starts from the memory of a loaded module; without, each call loads it anew. */
export function assemble(recipe: Recipe, { source, methods }: Bundle, snapshot: boolean): Buffer {
  const bytecode = compile(readFileSync(recipe.compiler.wasm), source);
  const engine = readFileSync(recipe.runtime.wasm);
  const machine: Machine = new Machine(engine, {
    panic_utf8(size, at) {
      throw new Error(`The contract throws while it loads: ${machine.bytes(at, size)}`);
    },
  });
  const names = new Map(methods.map((name) => [name, machine.put(Buffer.from(name))]));
  machine.call("stage", machine.put(bytecode), bytecode.length);
  if (snapshot) machine.call("boot");

  const memory = machine.bytes(0, machine.call("scrub"));
  // The stack comes first in memory, and holds nothing between calls.
  memory.fill(0, 0, recipe.stackBytes);
  return fillEngine(snapshot ? readFileSync(recipe.bootless) : engine, memory, names);
}
