/** Changes QuickJS's source, as it is read, so that it burns less gas. docs/building.md lists what a script can tell. */

export interface Patch {
  /** Text that must occur exactly once, and what takes its place. */
  edits: Array<[find: string, replace: string]>;
  /** Files of `engine/`, added to the end of the source. */
  additions: string[];
}

export const PATCHES: Record<string, Patch> = {
  "quickjs.c": {
    edits: [
      // Wasm has no computed goto: a plain switch is one `br_table`.
      ["#define DIRECT_DISPATCH  1", "#define DIRECT_DISPATCH  0"],
      // Gas already ends a call that runs too long.
      ["if (unlikely(--ctx->interrupt_counter <= 0)) {", "if (0) {"],
      // Our allocator reports spare room, so strings grow in place. One that is a property name must not.
      [
        "p1->header.ref_count == 1 && p1->is_wide_char",
        "p1->header.ref_count == 1 && !p1->atom_type && p1->is_wide_char",
      ],
      // Objects and arrays otherwise grow through 1, 2, 3, 4, 6 and 9 places, and are copied each time.
      [
        "max_int(count, sh->prop_size * 3 / 2)",
        "max_int(count, sh->prop_size * (p && p->class_id == JS_CLASS_OBJECT && sh->prop_size < 32 ? 8 : 3) / 2)",
      ],
      ["max_int(new_len, p->u.array.u1.size * 3 / 2)", "max_int(new_len, p->u.array.u1.size * 2 + 4)"],
      [
        'snprintf(buf, sizeof(buf), "%d", JS_VALUE_GET_INT(val));\n        str = buf;',
        "str = i64toa(buf + sizeof(buf), JS_VALUE_GET_INT(val), 10);",
      ],
    ],
    additions: ["quickjs-memory.c", "quickjs-strings.c", "quickjs-parse.c", "quickjs-stringify.c"],
  },
  // Tables for \p{...} and normalisation, and a multiplication that pays off only at thousands of digits.
  "libunicode.h": { edits: [["#define CONFIG_ALL_UNICODE", ""]], additions: [] },
  "libbf.c": { edits: [["#define USE_FFT_MUL", ""]], additions: [] },
  "libregexp.c": {
    edits: [
      [
        "static int push_state(",
        "static size_t take_run(REExecContext *, const uint8_t *, const uint8_t **, size_t);\nstatic int push_state(",
      ],
      [
        "q = 0;\n                for(;;) {",
        "q = take_run(s, pc1, &cptr, quant_max);\n if (q == SIZE_MAX) for (q = 0;;) {",
      ],
      [
        "ret = lre_exec_backtrack(s, capture, stack_buf, 0, bc_buf + RE_HEADER_LEN,\n                             cbuf + (cindex << cbuf_type), FALSE);",
        "int search(REExecContext *, uint8_t **, StackInt *, const uint8_t *, const uint8_t *);\n ret = search(s, capture, stack_buf, bc_buf, cbuf + (cindex << cbuf_type));",
      ],
    ],
    additions: ["libregexp-runs.c"],
  },
};

function replaceOnce(source: string, find: string | RegExp, replace: (found: string) => string): string {
  let count = 0;
  const result = source.replaceAll(find, (found) => {
    count++;
    return replace(found);
  });
  if (count !== 1) throw new Error(`QuickJS has ${count} places, not 1, that match ${find}`);
  return result;
}

/** An added function that is marked `OVERRIDE` replaces QuickJS's of that name, and can call it as `stock_<name>`. */
export function applyPatch(original: string, { edits, additions }: Patch, engine: Record<string, Buffer>): string {
  const added = additions.map((name) => engine[name]).join("\n");
  let source = edits.reduce((text, [find, replace]) => replaceOnce(text, find, () => replace), original);
  for (const [, name] of added.matchAll(/^OVERRIDE [^(]*?(\w+)\(/gm)) {
    const heading = new RegExp(`^\\w[\\w *]*\\b${name}\\([^;{]*\\)(?=\\n\\{)`, "gm");
    source = replaceOnce(source, heading, (found) => {
      const stock = found.replace(/^(static )?/, "static ").replace(`${name}(`, `stock_${name}(`);
      return `${found};\n${stock}`;
    });
  }
  return `${source}\n#define OVERRIDE\n${added}`;
}
