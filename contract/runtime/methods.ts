// Turns handlers into contract methods. It stands in for near-sdk-js's decorators, whose generic serializers run a
// callback for every value and take arguments of any size and shape on trust.

import { panicText, RoditError, refuse } from "../../core/errors.ts";
import { isObject, tryJson } from "../../core/shape.ts";
import { CONTRACT_LIMITS } from "../../core/wire/contract-api.ts";
import { type Head, readHead, writeHead } from "../state/head.ts";
import * as near from "./sdk.ts";

/** Untrusted. */
export type Args = Record<string, unknown>;

/** One call that changes the state. */
export interface Call {
  head: Head;
  caller: string;
  /** The block's time, in Unix milliseconds. */
  now: number;
  /** In yoctoNEAR. */
  deposit: bigint;
  /** The account's storage in use when the call began. */
  usedBytes: number;
  /** Bytes that this call has taken payment for, less those that it has refunded. */
  paidBytes: number;
}

export type Method = () => void;

function readArgs(): Args {
  let text: string;
  try {
    text = env.input_text();
  } catch {
    return refuse("INVALID_ARGUMENT", "the arguments must be UTF-8");
  }
  if (text.length > CONTRACT_LIMITS.argumentsLength) {
    refuse("LIMIT_EXCEEDED", `the arguments take at most ${CONTRACT_LIMITS.argumentsLength} characters`);
  }
  const args = text === "" ? {} : tryJson(text);
  return isObject(args) ? args : refuse("INVALID_ARGUMENT", "the arguments must be a JSON object");
}

/** A handler that gives undefined returns nothing, or the promise that it has chosen. */
export function method(handler: (args: Args) => unknown): Method {
  return () => {
    try {
      const result = handler(readArgs());
      if (result !== undefined) env.return_text(JSON.stringify(result));
    } catch (error) {
      if (error instanceof RoditError) env.panic(panicText(error));
      throw error;
    }
  };
}

export function stateless(handler: (args: Args) => unknown): Method {
  return method((args) => {
    // A view can be sent as a transaction too, and the contract would keep what came with it.
    if (near.attachedDeposit() !== 0n) refuse("INVALID_ARGUMENT", "a view takes no deposit");
    return handler(args);
  });
}

export function view(handler: (args: Args, head: Head) => unknown): Method {
  return stateless((args) => handler(args, readHead()));
}

type Handler = (args: Args, call: Call) => unknown;

function change(handler: Handler, admit: (call: Call) => void): Method {
  return method((args) => {
    const head = readHead();
    const call: Call = {
      head,
      caller: env.predecessor(),
      now: env.now_ms(),
      deposit: near.attachedDeposit(),
      usedBytes: env.storage_bytes(),
      paidBytes: 0,
    };
    admit(call);
    const result = handler(args, call);
    head.reserved += call.paidBytes - (env.storage_bytes() - call.usedBytes);
    writeHead(head);
    return result;
  });
}

/** Takes exactly 1 yoctoNEAR, which a function-call key cannot attach. What it stores comes out of a reserve. */
export function confirmed(handler: Handler): Method {
  return change(handler, ({ deposit }) => {
    if (deposit !== 1n) refuse(deposit === 0n ? "DEPOSIT_TOO_SMALL" : "INVALID_ARGUMENT", "attach exactly 1 yoctoNEAR");
  });
}

/** Takes a deposit. The handler must end with `takePayment`, which refuses too small a one and returns the excess. */
export function payable(handler: Handler): Method {
  return change(handler, () => {});
}

export function requireSelf(): void {
  if (env.predecessor() !== env.current_account())
    refuse("NOT_AUTHORIZED", "only the contract's own account may call this");
}

/** Not even the contract's own keys can call a callback: it must follow a promise. */
export function requireCallback(): void {
  requireSelf();
  if (near.promiseResultsCount() !== 1n) refuse("NOT_AUTHORIZED", "this is a callback, and cannot be called directly");
}

export function callback(handler: Handler): Method {
  return change(handler, requireCallback);
}
