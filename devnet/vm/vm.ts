import { createContext, Script } from "node:vm";
import { LRUCache } from "lru-cache";
import { fromBase64 } from "../protocol/bytes.ts";
import { LIMITS } from "../protocol/near.ts";
import { type RecordedOutcome, recordCall } from "../protocol/recording.ts";
import { type Abort, devnetLimit, methodError, toAbort } from "./abort.ts";
import { Call, type CallContext, type NewPromise } from "./call.ts";
import { hostFunctions } from "./host.ts";
import { shareUnusedGas } from "./host-promises.ts";
import { prepare } from "./prepare.ts";

export interface CallRequest {
  codeHash: string;
  /** Base64. */
  code: string;
  method: string;
  context: CallContext;
  stored(key: string): string | null;
}

export interface CallOutcome extends RecordedOutcome {
  promises: NewPromise[];
}

export interface CallResult {
  outcome: CallOutcome;
  abort?: Abort;
}

const modules = new LRUCache<string, WebAssembly.Module>({ max: 32 });

// Only a script can be given a deadline, and V8 then interrupts whatever it called, wasm included.
const watchdog = { scope: createContext({ job: undefined }), script: new Script("job()") };

const PAGE_BYTES = 65_536;
let reusedMemory: WebAssembly.Memory | undefined;

/**
 * Calls never overlap, so they share one memory. A new one of 64 MiB would make V8 collect the whole heap on every
 * call, which costs many times more than zeroing it. A memory cannot shrink, so one that has grown is replaced.
 */
function blankMemory(): WebAssembly.Memory {
  const { initial_memory_pages: initial, max_memory_pages: maximum } = LIMITS;
  if (reusedMemory?.buffer.byteLength === initial * PAGE_BYTES) new Uint8Array(reusedMemory.buffer).fill(0);
  else reusedMemory = new WebAssembly.Memory({ initial, maximum });
  return reusedMemory;
}

/** Runs contracts' methods. It changes no state: the caller applies an outcome. */
export class Vm {
  constructor(
    private readonly timeoutMs: number,
    private readonly recordFolder?: string,
  ) {}

  run(request: CallRequest): CallResult {
    const call = new Call(request.context, request.stored);
    let abort: Abort | undefined;
    try {
      this.execute(request, call);
    } catch (error) {
      abort = toAbort(error);
    }
    const effects = abort ? new Call(request.context, request.stored) : call;
    const outcome: CallOutcome = {
      aborted: abort?.message ?? null,
      returned: effects.returned,
      logs: call.logs,
      storage_writes: [...effects.storageWrites],
      storage_usage: effects.storageUsage,
      balance: String(effects.balance),
      promises: effects.promises,
    };
    if (this.recordFolder) {
      const { codeHash, method, context } = request;
      recordCall(this.recordFolder, fromBase64(request.code), {
        version: 1,
        code_hash: codeHash,
        method,
        context,
        storage_before: [...call.storageBefore],
        outcome,
      });
    }
    // After the recording, which keeps only the fixed part of a promise's gas.
    shareUnusedGas(effects);
    return { outcome, abort };
  }

  private execute({ codeHash, code, method }: CallRequest, call: Call): void {
    if (method === "") throw methodError("MethodEmptyName");
    const module = modules.get(codeHash) ?? prepare(fromBase64(code));
    modules.set(codeHash, module);
    const memory = blankMemory();
    call.memory = memory;
    this.withDeadline(() => {
      const entry = new WebAssembly.Instance(module, { env: { ...hostFunctions(call), memory } }).exports[method];
      if (typeof entry !== "function") throw methodError("MethodNotFound");
      try {
        if (entry.length > 0 || entry() !== undefined) throw methodError("MethodInvalidSignature");
      } catch (error) {
        // V8 does not check an import's signature when it links, so a wrong one shows as a failed conversion.
        throw error instanceof TypeError ? new WebAssembly.LinkError("an import has the wrong signature") : error;
      }
    });
  }

  /** Without gas, time is all that can end an endless loop. */
  private withDeadline(job: () => void): void {
    watchdog.scope.job = job;
    try {
      watchdog.script.runInContext(watchdog.scope, { timeout: this.timeoutMs, displayErrors: false });
    } catch (error) {
      if (Reflect.get(Object(error), "code") !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
      throw devnetLimit(`The devnet stopped the call after ${this.timeoutMs} ms; NEAR would have run out of gas`);
    } finally {
      watchdog.scope.job = undefined;
    }
  }
}
