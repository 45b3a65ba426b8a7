// near-sdk-js, by file: its index re-exports without extensions, which Node's module resolution reads as untyped.
export * as near from "near-sdk-js/lib/api.js";
export { bytes, encode, type PromiseIndex, str } from "near-sdk-js/lib/utils.js";
