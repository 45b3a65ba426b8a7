import { createContext, Script } from "node:vm";
import { LRUCache } from "lru-cache";
import { fromBase64 } from "../bytes.ts";
import { type RecordedOutcome, recordCall } from "../recording.ts";
import { type Abort, devnetLimit, methodError, toAbort } from "./abort.ts";
import { Call, type CallContext, type NewPromise } from "./call.ts";
import { hostFunctions } from "./host.ts";
import { shareUnusedGas } from "./host-promises.ts";
import { MEMORY_EXPORT, prepare } from "./prepare.ts";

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
    const module = modules.get(codeHash) ?? prepare(Buffer.from(code, "base64"));
    modules.set(codeHash, module);
    this.withDeadline(() => {
      const { exports } = new WebAssembly.Instance(module, { env: hostFunctions(call) });
      const { [MEMORY_EXPORT]: memory, [method]: entry } = exports;
      if (memory instanceof WebAssembly.Memory) call.memory = memory;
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
