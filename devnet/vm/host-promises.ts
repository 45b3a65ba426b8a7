import { fromBase64, publicKeyText } from "../protocol/bytes.ts";
import { type AccessKey, LIMITS } from "../protocol/near.ts";
import { devnetLimit, hostError } from "./abort.ts";
import type { Call, HostFunctions, NewPromise } from "./call.ts";

export function promiseFunctions(call: Call): HostFunctions {
  /** What the contract's promise indices stand for: one of `call.promises`, or several that were joined. */
  const handles: Array<number | number[]> = [];

  function addHandle(target: number | number[]): bigint {
    const limit = LIMITS.max_promises_per_function_call_action;
    if (handles.length >= limit) throw hostError("NumberPromisesExceeded", { number_of_promises: limit + 1, limit });
    return BigInt(handles.push(target) - 1);
  }

  function resolve(handle: bigint): number | number[] {
    const target = handles[Number(handle)];
    if (target === undefined) throw hostError("InvalidPromiseIndex", { promise_idx: handle });
    return target;
  }

  function batch(handle: bigint): NewPromise["actions"] {
    const target = resolve(handle);
    const promise = typeof target === "number" ? call.promises[target] : undefined;
    if (!promise) throw hostError("CannotAppendActionToJointPromise");
    return promise.actions;
  }

  function create(idLength: bigint, idPointer: bigint, after?: bigint): bigint {
    const receiver_id = call.readAccountId(idLength, idPointer);
    const depends_on = after === undefined ? [] : [resolve(after)].flat();
    return addHandle(call.promises.push({ receiver_id, depends_on, actions: [] }) - 1);
  }

  function spend(amountPointer: bigint): string {
    const amount = call.readAmount(amountPointer);
    if (amount > call.balance) throw hostError("BalanceExceeded");
    call.balance -= amount;
    return String(amount);
  }

  function readPublicKey(length: bigint, pointer: bigint): string {
    const key = publicKeyText(call.read(length, pointer));
    if (!key) throw hostError("InvalidPublicKey");
    return key;
  }

  function addKey(handle: bigint, public_key: string, nonce: bigint, permission: AccessKey["permission"]): void {
    batch(handle).push({ AddKey: { public_key, access_key: { nonce: Number(nonce), permission } } });
  }

  const addCall: HostFunctions[string] = (handle, nameLength, name, argsLength, args, amount, gas, weight = 0n) => {
    const method_name = call.readText(nameLength, name);
    if (method_name === "") throw hostError("EmptyMethodName");
    const input = call.read(argsLength, args).toString("base64");
    const actions = batch(handle);
    call.usedGas += gas;
    if (call.usedGas > BigInt(call.context.prepaid_gas)) throw hostError("GasExceeded");
    const action = { method_name, args: input, gas: Number(gas), deposit: spend(amount) };
    actions.push({ FunctionCall: action });
    if (weight > 0n) call.weighted.push({ action, weight });
    return handle;
  };

  return {
    promise_create: (length, pointer, ...rest) => addCall(create(length, pointer), ...rest),
    promise_then: (after, length, pointer, ...rest) => addCall(create(length, pointer, after), ...rest),
    promise_batch_create: (length, pointer) => create(length, pointer),
    promise_batch_then: (after, length, pointer) => create(length, pointer, after),
    promise_and: (pointer, count) => {
      const list = call.slice(count * 8n, pointer);
      const joined: number[] = [];
      const limit = LIMITS.max_number_input_data_dependencies;
      for (let at = 0; at < list.length; at += 8) {
        if (joined.push(...[resolve(list.readBigUInt64LE(at))].flat()) > limit) {
          throw hostError("NumberInputDataDependenciesExceeded", {
            number_of_input_data_dependencies: joined.length,
            limit,
          });
        }
      }
      return addHandle(joined);
    },
    promise_batch_action_create_account: (handle) => batch(handle).push("CreateAccount"),
    promise_batch_action_deploy_contract: (handle, length, pointer) => {
      const code = call.read(length, pointer);
      const limit = LIMITS.max_contract_size;
      if (code.length > limit) throw hostError("ContractSizeExceeded", { size: code.length, limit });
      batch(handle).push({ DeployContract: { code: code.toString("base64") } });
    },
    promise_batch_action_function_call: addCall,
    promise_batch_action_function_call_weight: addCall,
    promise_batch_action_transfer: (handle, amount) => batch(handle).push({ Transfer: { deposit: spend(amount) } }),
    promise_batch_action_stake: () => {
      throw devnetLimit("The devnet has no validators, so nothing can be staked");
    },
    promise_batch_action_add_key_with_full_access: (handle, length, pointer, nonce) =>
      addKey(handle, readPublicKey(length, pointer), nonce, "FullAccess"),
    promise_batch_action_add_key_with_function_call: (
      handle,
      keyLength,
      key,
      nonce,
      amount,
      idLength,
      id,
      size,
      list,
    ) => {
      const publicKey = readPublicKey(keyLength, key);
      const allowance = call.readAmount(amount);
      const receiver_id = call.readAccountId(idLength, id);
      const names = call.readText(size, list);
      const method_names = names === "" ? [] : names.split(",");
      if (method_names.includes("")) throw hostError("EmptyMethodName");
      addKey(handle, publicKey, nonce, {
        FunctionCall: { allowance: allowance > 0n ? String(allowance) : null, receiver_id, method_names },
      });
    },
    promise_batch_action_delete_key: (handle, length, pointer) =>
      batch(handle).push({ DeleteKey: { public_key: readPublicKey(length, pointer) } }),
    promise_batch_action_delete_account: (handle, length, pointer) =>
      batch(handle).push({ DeleteAccount: { beneficiary_id: call.readAccountId(length, pointer) } }),
    promise_results_count: () => BigInt(call.context.promise_results.length),
    promise_result: (index, register) => {
      const result = call.context.promise_results[Number(index)];
      if (result === undefined) throw hostError("InvalidPromiseResultIndex", { result_idx: index });
      if (result === null) return 2n;
      call.setRegister(register, fromBase64(result));
      return 1n;
    },
    promise_return: (handle) => {
      const promise = resolve(handle);
      if (typeof promise !== "number") throw hostError("CannotReturnJointPromise");
      call.returned = { promise };
    },
  };
}

/** Shares the gas that is left by weight; the last call gets what division leaves over. */
export function shareUnusedGas(call: Call): void {
  let gas = BigInt(call.context.prepaid_gas) - call.usedGas;
  const unused = gas;
  const weights = call.weighted.reduce((sum, { weight }) => sum + weight, 0n);
  for (const [index, { action, weight }] of call.weighted.entries()) {
    const share = index === call.weighted.length - 1 ? gas : (unused * weight) / weights;
    action.gas += Number(share);
    gas -= share;
  }
}
