/** The peer: near-contract-standards' NFT, from the crate in `peer/`. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import binaryen from "binaryen";
import { contextFor } from "../../../tests/vm/calls.ts";
import { type Cost, cargoBuild, type Vm, type VmCall } from "../../../tests/vm/vm.ts";
import { ROOT } from "../../contract/files.ts";
import { BUYER, CUSTOMER, ONE_NEAR, tokenId } from "./deployment.ts";

/** Gives the wasm's path. It is shrunk with binaryen, as ours is and as cargo-near would. */
async function buildPeer(): Promise<string> {
  const needs = "`rustup target add wasm32-unknown-unknown`";
  const target = await cargoBuild(new URL("peer", import.meta.url), needs, ["--release"]);
  const { MutableGlobals, SignExt, NontrappingFPToInt, BulkMemory, BulkMemoryOpt } = binaryen.Features;
  const module = binaryen.readBinary(readFileSync(join(target, "wasm32-unknown-unknown/release/peer_nft.wasm")));
  module.setFeatures(MutableGlobals | SignExt | NontrappingFPToInt | BulkMemory | BulkMemoryOpt);
  binaryen.setOptimizeLevel(2);
  binaryen.setShrinkLevel(1);
  module.optimize();
  const path = join(ROOT, "build/peer-nft.wasm");
  writeFileSync(path, module.emitBinary());
  return path;
}

/** As in `lifeOfClient`: the seller's last token but one goes to an account that holds none. */
export async function peerTransferCost(vm: Vm, supply: number): Promise<Cost> {
  const wasm = await buildPeer();
  let storage: VmCall["storage"] = [];
  const call = async (method: string, args: object, deposit: bigint): Promise<Cost> => {
    const caller = { predecessor_account_id: CUSTOMER, attached_deposit: `${deposit}` };
    const outcome = await vm.call({ wasm, method, storage, context: contextFor(JSON.stringify(args), caller) });
    if (outcome.aborted !== null) throw new Error(`The peer's ${method} failed: ${outcome.aborted}`);
    storage = outcome.storage;
    return outcome.cost;
  };
  await call("init", {}, 0n);
  for (let serial = 1; serial <= supply; serial++) {
    await call("nft_mint", { token_id: tokenId(serial), owner_id: CUSTOMER }, ONE_NEAR);
  }
  return call("nft_transfer", { token_id: tokenId(supply - 1), receiver_id: BUYER }, 1n);
}
