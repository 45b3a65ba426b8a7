import binaryen from "binaryen";

/** Optimises the linked engine, and checks that it uses nothing that NEAR would refuse. */
export function optimise(wasm: Uint8Array): Uint8Array {
  const module = binaryen.readBinary(wasm);
  module.setFeatures(binaryen.Features.MVP);
  binaryen.setOptimizeLevel(2);
  binaryen.setShrinkLevel(1);
  // The engine keeps its functions' names, for profiling; a contract does not.
  binaryen.setDebugInfo(true);
  module.optimize();
  if (!module.validate()) throw new Error("The engine is not valid MVP WebAssembly");
  return module.emitBinary();
}
