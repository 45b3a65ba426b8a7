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

/** The same engine for a contract that starts from a snapshot, without the code that only start-up runs. */
export function withoutBoot(engine: Uint8Array): Uint8Array {
  const module = binaryen.readBinary(engine);
  module.setFeatures(binaryen.Features.MVP);
  for (const name of ["reserve", "stage", "boot", "scrub"]) module.removeExport(name);
  module.removeFunction("boot");
  module.addFunction("boot", binaryen.none, binaryen.none, [], module.unreachable());
  // This leaves the table as it is, into which the snapshot's function pointers point.
  module.runPasses(["remove-unused-module-elements"]);
  if (!module.validate()) throw new Error("The engine is not valid without its start-up");
  return module.emitBinary();
}
