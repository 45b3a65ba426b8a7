// near-sdk-js, by file: its index re-exports without extensions, which Node's module resolution reads as untyped.
// Take it with `import * as near`. A namespace exported from here would keep every function in the wasm.
export * from "near-sdk-js/lib/api.js";
export { bytes, encode, type PromiseIndex, str } from "near-sdk-js/lib/utils.js";
