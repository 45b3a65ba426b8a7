/** One edit to QuickJS's `quickjs.c`. `find` must occur exactly once. */
interface Patch {
  find: string;
  replace: string;
}

export const PATCHES: Patch[] = [
  // Wasm has no computed goto: a plain switch is one `br_table`.
  { find: "#define DIRECT_DISPATCH  1", replace: "#define DIRECT_DISPATCH  0" },
];

export function patchQuickJs(source: string): string {
  return PATCHES.reduce((text, { find, replace }) => {
    const pieces = text.split(find);
    if (pieces.length !== 2) throw new Error(`quickjs.c has ${pieces.length - 1} places for the patch at "${find}"`);
    return pieces.join(replace);
  }, source);
}
