/** A contract that reaches each part of the engine and its bindings, for the tests of the build and of the replay. */
import { call, NearBindgen, NearPromise, near, view } from "near-sdk-js";
import { exercise } from "./exercises.ts";

const hex = (bytes: Uint8Array | null) =>
  bytes && Array.from(bytes, (byte) => (256 + byte).toString(16).slice(1)).join("");
const depth = (levels: number): number => (levels === 0 ? 0 : 1 + depth(levels - 1));

@NearBindgen({})
export class Probe {
  count = 0;

  @call({ payableFunction: true })
  put({ key, value, fail }: { key: string; value: string; fail?: string }) {
    const before = env.storage_get(key);
    env.storage_set(key, value);
    env.log_text(`${env.predecessor()} paid ${near.attachedDeposit()} to ${env.current_account()}`);
    if (fail) throw new Error(fail);
    return { before, count: ++this.count, bytes: env.storage_bytes(), now: env.now_ms() };
  }

  @call({})
  remove({ key }: { key: string }) {
    const removing = [env.storage_has(key), env.storage_delete(key), env.storage_has(key)];
    env.storage_set("spare", "é");
    return [...removing, env.storage_take("spare"), env.storage_take("spare")];
  }

  @call({ payableFunction: true })
  pay_back() {
    const back = NearPromise.new(env.predecessor()).transfer(near.attachedDeposit());
    return back.then(NearPromise.new(env.current_account()).functionCall("get", '{"key":"a"}', 0n, 20n * 10n ** 12n));
  }

  @view({})
  get({ key }: { key: string }) {
    return env.storage_get(key);
  }

  @view({})
  decode({ texts }: { texts: string[] }) {
    return texts.map((text) => [hex(env.base58_decode(text)), hex(env.base64url_decode(text)), env.utf8_length(text)]);
  }

  @view({})
  verify({ signature, message, key }: { signature: number[]; message: string; key: number[] }) {
    return env.ed25519_verify(Uint8Array.from(signature), message, Uint8Array.from(key));
  }

  @view({})
  recurse({ levels }: { levels: number }) {
    return depth(levels);
  }

  @view({})
  source() {
    return BUILD;
  }
}

export function echo_text() {
  env.return_text(env.input_text());
}

export function echo_json() {
  env.return_text(JSON.stringify(JSON.parse(env.input_text())));
}

export function run_exercise() {
  const [name, cases] = JSON.parse(env.input_text());
  env.return_text(exercise(name, cases));
}
