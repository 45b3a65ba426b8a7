/** Repeats recorded devnet calls on NEAR's VM and says where the two disagree. */
import { createReadStream, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { isDeepStrictEqual } from "node:util";
import type { RecordedCall } from "../../devnet/protocol/recording.ts";
import type { Vm, VmCall, VmOutcome } from "./vm.ts";

export interface Difference {
  method: string;
  /** Where the recording lies, as `file:line`. */
  place: string;
  field: string;
  devnet: unknown;
  vm: unknown;
}

export interface MethodReport {
  calls: number;
  aborts: number;
  mostGas: number;
}

export interface Replay {
  methods: Map<string, MethodReport>;
  differences: Difference[];
}

export async function* readRecordings(folder: string): AsyncGenerator<{ call: RecordedCall; place: string }> {
  const names = existsSync(folder) ? readdirSync(folder) : [];
  for (const name of names.filter((each) => each.endsWith(".jsonl")).sort()) {
    let number = 0;
    for await (const line of createInterface({ input: createReadStream(join(folder, name)) })) {
      const place = `${name}:${++number}`;
      const call: RecordedCall = JSON.parse(line);
      if (call.version !== 1) throw new Error(`${place} is a recording of version ${call.version}, not 1`);
      yield { call, place };
    }
  }
}

function toVmCall(folder: string, { code_hash, method, context, storage_before }: RecordedCall): VmCall {
  return { wasm: join(folder, `${code_hash}.wasm`), method, context, storage: storage_before };
}

/** Later entries win, and null removes. */
function asStorage(entries: RecordedCall["storage_before"]): Record<string, string | null> {
  return Object.fromEntries([...new Map(entries)].filter(([, value]) => value !== null));
}

function compare(call: RecordedCall, actual: VmOutcome): Omit<Difference, "method" | "place">[] {
  const devnet = { ...call.outcome, storage: asStorage([...call.storage_before, ...call.outcome.storage_writes]) };
  const vm = { ...actual, storage: asStorage(actual.storage) };
  // A node undoes the rest of an aborted call; the VM alone does not.
  const lasting = ["returned", "storage", "storage_usage", "balance", "promises"] as const;
  const fields = ["aborted", "logs", ...(devnet.aborted === null && vm.aborted === null ? lasting : [])] as const;
  return fields
    .filter((field) => !isDeepStrictEqual(devnet[field], vm[field]))
    .map((field) => ({ field, devnet: devnet[field], vm: vm[field] }));
}

/** Rejects when the folder holds no call, since a replay of nothing proves nothing. */
export async function replay(vm: Vm, folder: string): Promise<Replay> {
  const { methods, differences }: Replay = { methods: new Map(), differences: [] };
  for await (const { call, place } of readRecordings(folder)) {
    const { method } = call;
    const outcome = await vm.call(toVmCall(folder, call));
    differences.push(...compare(call, outcome).map((difference) => ({ method, place, ...difference })));
    const { calls, aborts, mostGas } = methods.get(method) ?? { calls: 0, aborts: 0, mostGas: 0 };
    methods.set(method, {
      calls: calls + 1,
      aborts: aborts + (outcome.aborted === null ? 0 : 1),
      mostGas: Math.max(mostGas, outcome.cost.burnt),
    });
  }
  if (methods.size === 0) throw new Error(`No call is recorded in ${folder}. Run tests with DEVNET_RECORD set to it.`);
  return { methods, differences };
}
