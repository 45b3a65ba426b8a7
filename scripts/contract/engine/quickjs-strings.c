// Short cuts for strings of one byte a character. Anything else goes to QuickJS's own code.
#include "codecs.h"
#include "words.h"

static inline JSString *narrow_string(JSValueConst value) {
  return JS_IsString(value) && !JS_VALUE_GET_STRING(value)->is_wide_char ? JS_VALUE_GET_STRING(value) : NULL;
}

OVERRIDE const char *JS_ToCStringLen2(JSContext *ctx, size_t *size, JSValueConst value, BOOL cesu8) {
  JSString *text = narrow_string(value);
  if (!text || ascii_prefix(text->u.str8, text->len) < text->len) return stock_JS_ToCStringLen2(ctx, size, value, cesu8);
  JS_DupValue(ctx, value);
  if (size) *size = text->len;
  return (const char *)text->u.str8;
}

OVERRIDE static int string_cmp(JSString *a, JSString *b, int from_a, int from_b, int length) {
  if (a->is_wide_char || b->is_wide_char) return stock_string_cmp(a, b, from_a, from_b, length);
  return memcmp(a->u.str8 + from_a, b->u.str8 + from_b, length);
}

OVERRIDE static int string_indexof_char(JSString *text, int wanted, int from) {
  if (text->is_wide_char || wanted & ~0xff) return stock_string_indexof_char(text, wanted, from);
  for (int at = from, length = text->len; at < length; at += 8) {
    uint64_t marks = MARK_EQUAL(WORD(text->u.str8 + at), wanted);
    if (!marks) continue;
    at += first_marked(marks);
    return at < length ? at : -1;
  }
  return -1;
}

// Where `argv[0]` first stands in `self`, from `argv[1]` on; or -2 for arguments that need converting.
static int find_plainly(JSValueConst self, int argc, JSValueConst *argv) {
  if (!JS_IsString(self) || !JS_IsString(argv[0])) return -2;
  if (argc > 1 && JS_VALUE_GET_TAG(argv[1]) != JS_TAG_INT) return -2;
  JSString *text = JS_VALUE_GET_STRING(self);
  int from = argc > 1 ? min_int(max_int(JS_VALUE_GET_INT(argv[1]), 0), text->len) : 0;
  return string_indexof(text, JS_VALUE_GET_STRING(argv[0]), from);
}

OVERRIDE static JSValue js_string_indexOf(JSContext *ctx, JSValueConst self, int argc, JSValueConst *argv, int last) {
  int found = last ? -2 : find_plainly(self, argc, argv);
  return found == -2 ? stock_js_string_indexOf(ctx, self, argc, argv, last) : JS_NewInt32(ctx, found);
}

// `anchor` is 0 for includes, 1 for startsWith and 2 for endsWith.
OVERRIDE static JSValue js_string_includes(JSContext *ctx, JSValueConst self, int argc, JSValueConst *argv, int anchor) {
  int found = anchor ? -2 : find_plainly(self, argc, argv);
  return found == -2 ? stock_js_string_includes(ctx, self, argc, argv, anchor) : JS_NewBool(ctx, found >= 0);
}

static inline BOOL is_data(const JSShapeProperty *field) { return field && !(field->flags & JS_PROP_TMASK); }

// Without building the array of a match. Only for a RegExp that keeps no position and has the built-in `exec`.
OVERRIDE static JSValue js_regexp_test(JSContext *ctx, JSValueConst self, int argc, JSValueConst *argv) {
  JSRegExp *regexp = js_get_regexp(ctx, self, FALSE);
  if (!regexp || !JS_IsString(argv[0])) return stock_js_regexp_test(ctx, self, argc, argv);
  const uint8_t *program = regexp->bytecode->u.str8;
  JSObject *object = JS_VALUE_GET_OBJ(self);
  JSProperty *exec;
  uint8_t *capture[16];
  if (lre_get_flags(program) & (LRE_FLAG_GLOBAL | LRE_FLAG_STICKY) ||
      2 * lre_get_capture_count(program) > countof(capture) || object->shape->prop_count != 1 || !object->shape->proto ||
      !is_data(find_own_property(&exec, object->shape->proto, JS_ATOM_exec)) ||
      !JS_IsCFunction(ctx, exec->u.value, js_regexp_exec, 0)) {
    return stock_js_regexp_test(ctx, self, argc, argv);
  }
  JSString *text = JS_VALUE_GET_STRING(argv[0]);
  int matched = lre_exec(capture, program, text->u.str8, 0, text->len, text->is_wide_char, ctx);
  return matched < 0 ? JS_ThrowOutOfMemory(ctx) : JS_NewBool(ctx, matched);
}
