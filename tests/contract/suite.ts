// What the contract's test files share: a chain for each file, and assertions on refusals and payments.
import { readFileSync } from "node:fs";
import type { ExecutionContext } from "ava";
import type { NearAccount, Worker } from "near-workspaces";
import { buildContract } from "../../scripts/contract/build.ts";
import { balanceOf, Deployment, type Outcome } from "../support/contract.ts";
import { startWorker } from "../support/sandbox.ts";

let worker: Worker | undefined;

/** Starts the file's chain, with the contract on it. */
export async function deploy(options: object = {}): Promise<Deployment> {
  await buildContract();
  worker = await startWorker();
  return Deployment.start(worker, "rodit", options);
}

export async function stopChain(): Promise<void> {
  await worker?.tearDown();
}

export async function deployReceiver(deployment: Deployment): Promise<NearAccount> {
  const wasm = await buildContract({ entry: "tests/contract/fixtures/receiver.ts" });
  const receiver = await deployment.account("market");
  await receiver.deploy(readFileSync(wasm));
  return receiver;
}

/** Makes a call, and gives what it cost the caller beside gas. */
export async function paying(
  deployment: Deployment,
  ...call: Parameters<Deployment["call"]>
): Promise<Outcome & { paid: bigint }> {
  const before = await balanceOf(call[0]);
  const outcome = await deployment.call(...call);
  const { transaction_outcome, receipts_outcome } = outcome.result.result;
  const gas = [transaction_outcome, ...receipts_outcome].reduce(
    (sum, step) => sum + BigInt(step.outcome.tokens_burnt),
    0n,
  );
  return { ...outcome, paid: before - (await balanceOf(call[0])) - gas };
}

/** Asserts that the call is refused with this code, changes nothing and costs its caller only gas. Gives the message. */
export async function refused(
  t: ExecutionContext,
  deployment: Deployment,
  code: string,
  ...call: Parameters<Deployment["call"]>
): Promise<string> {
  const state = (): Promise<unknown> =>
    Promise.all([deployment.view("rodit_collection"), deployment.view("rodit_storage")]);
  const before = await state();
  const { refusal, message, paid } = await paying(deployment, ...call);
  t.deepEqual(
    { refusal, paid },
    { refusal: code, paid: 0n },
    `${call[1]} ${JSON.stringify(call[2]).slice(0, 200)}: ${message}`,
  );
  t.deepEqual(await state(), before);
  return message;
}

export function nep171Line(event: string, data: string): string {
  return `EVENT_JSON:{"standard":"nep171","version":"1.2.0","event":"${event}","data":[${data}]}`;
}
