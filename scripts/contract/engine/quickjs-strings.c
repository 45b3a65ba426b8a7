// Short cuts for text that is mostly ASCII. Anything else goes to QuickJS's own code.
#include "codecs.h"
#include "words.h"

// As QuickJS does it, a lone surrogate included, but four characters at a time where they are ASCII.
static const char *wide_to_utf8(JSContext *ctx, size_t *size, const JSString *text) {
  JSString *bytes = js_alloc_string(ctx, text->len * 3, 0);
  if (!bytes) return NULL;
  uint8_t *to = bytes->u.str8;
  for (int at = 0, length = text->len; at < length;) {
    uint64_t four = WORD(text->u.str16 + at);
    if (at + 4 <= length && !(four & 0xff80ff80ff80ff80)) {
      four = (four | four >> 8) & 0x0000ffff0000ffff;
      put_u32(to, four | four >> 16);
      at += 4, to += 4;
    } else {
      int next = at;
      to += unicode_to_utf8(to, string_getc(text, &next));
      at = next;
    }
  }
  *to = 0;
  bytes->len = to - bytes->u.str8;
  if (size) *size = bytes->len;
  return (const char *)bytes->u.str8;
}

OVERRIDE const char *JS_ToCStringLen2(JSContext *ctx, size_t *size, JSValueConst value, BOOL cesu8) {
  if (!JS_IsString(value) || cesu8) return stock_JS_ToCStringLen2(ctx, size, value, cesu8);
  JSString *text = JS_VALUE_GET_STRING(value);
  if (text->is_wide_char) return wide_to_utf8(ctx, size, text);
  if (ascii_prefix(text->u.str8, text->len) < text->len) return stock_JS_ToCStringLen2(ctx, size, value, cesu8);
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

OVERRIDE static int string_buffer_fill(StringBuffer *out, int c, int count) {
  if (out->is_wide_char || c > 0xff || count <= 0 || out->len + count > out->size) return stock_string_buffer_fill(out, c, count);
  memset(out->str->u.str8 + out->len, c, count);
  out->len += count;
  return 0;
}

// Decodes runs of ASCII whole. Bytes that are not UTF-8 are left to QuickJS.
OVERRIDE JSValue JS_NewStringLen(JSContext *ctx, const char *text, size_t size) {
  const uint8_t *at = (const uint8_t *)text, *end = at + size;
  size_t run = ascii_prefix(at, size);
  if (run == size) return js_new_string8(ctx, at, size);
  StringBuffer out;
  if (string_buffer_init(ctx, &out, size)) return JS_EXCEPTION;
  for (;; run = ascii_prefix(at, end - at)) {
    string_buffer_write8(&out, at, run);
    if ((at += run) == end) return string_buffer_end(&out);
    int c = unicode_from_utf8(at, end - at, &at);
    if (c < 0 || c > 0x10ffff) break;
    string_buffer_putc(&out, c);
  }
  string_buffer_free(&out);
  return stock_JS_NewStringLen(ctx, text, size);
}
