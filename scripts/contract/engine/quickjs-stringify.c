// JSON.stringify for plain data. It runs no JavaScript, so on meeting anything else (toJSON, a getter, a cycle, a
// bigint) it can give up, and QuickJS's own starts over with nobody the wiser. Each writer returns FALSE to give up.
// The buffer holds UTF-8 until the end, so that one wide character does not slow all that follows it.
#include "words.h"

static inline BOOL json_put(StringBuffer *out, uint8_t c) {
  if (out->len >= out->size) return !string_buffer_putc8(out, c);
  out->str->u.str8[out->len++] = c;
  return TRUE;
}

// For a string with a control character or beyond ASCII.
static BOOL json_write_any_string(StringBuffer *out, JSString *text) {
  size_t size;
  JSValue quoted = JS_ToQuotedString(out->ctx, JS_MKPTR(JS_TAG_STRING, text));
  const char *bytes = JS_IsException(quoted) ? NULL : JS_ToCStringLen(out->ctx, &size, quoted);
  BOOL written = bytes && !string_buffer_write8(out, (const uint8_t *)bytes, size);
  JS_FreeCString(out->ctx, bytes);
  JS_FreeValue(out->ctx, quoted);
  return written;
}

static BOOL json_write_string(StringBuffer *out, JSString *text) {
  if (text->is_wide_char) return json_write_any_string(out, text);
  int most = out->len + 2 * text->len + 2 + sizeof(Word);
  if (most > out->size && string_buffer_realloc(out, most, 0)) return FALSE;

  const uint8_t *from = text->u.str8;
  uint8_t *to = out->str->u.str8 + out->len;
  *to++ = '"';
  // The NUL behind the string is marked like any control character.
  for (;;) {
    uint64_t word = WORD(to) = WORD(from);
    uint64_t marks = MARK_NOT_PLAIN_JSON(word);
    if (!marks) {
      from += 8, to += 8;
      continue;
    }
    from += first_marked(marks), to += first_marked(marks);
    if (*from != '"' && *from != '\\') break;
    *to++ = '\\';
    *to++ = *from++;
  }
  if (from != text->u.str8 + text->len) return json_write_any_string(out, text);
  *to++ = '"';
  out->len = to - out->str->u.str8;
  return TRUE;
}

static BOOL json_write_value(StringBuffer *out, JSValueConst value, int depth);

static BOOL json_write_array(StringBuffer *out, JSObject *array, int depth) {
  uint32_t count = array->u.array.count;
  // A length beyond the elements means holes.
  if (!array->fast_array || array->prop[0].u.value != JS_NewInt32(out->ctx, count) || !json_put(out, '[')) return FALSE;
  for (uint32_t i = 0; i < count; i++) {
    JSValueConst element = array->u.array.u.values[i];
    if (i > 0 && !json_put(out, ',')) return FALSE;
    if (!json_write_value(out, JS_IsUndefined(element) ? JS_NULL : element, depth)) return FALSE;
  }
  return json_put(out, ']');
}

static BOOL json_write_object(StringBuffer *out, JSObject *object, int depth) {
  uint8_t before = '{';
  JSShapeProperty *field = get_shape_prop(object->shape);
  for (int i = 0; i < object->shape->prop_count; i++, field++) {
    if (field->atom == JS_ATOM_NULL || !(field->flags & JS_PROP_ENUMERABLE)) continue;
    if (field->flags & JS_PROP_TMASK || __JS_AtomIsTaggedInt(field->atom)) return FALSE;
    JSString *name = out->ctx->rt->atom_array[field->atom];
    // Names that are array indices go first, in numeric order.
    uint32_t index;
    if (name->atom_type != JS_ATOM_TYPE_STRING || (is_digit(name->u.str8[0]) && is_num_string(&index, name))) return FALSE;
    JSValueConst value = object->prop[i].u.value;
    if (JS_IsUndefined(value)) continue;
    if (!json_put(out, before) || !json_write_string(out, name) || !json_put(out, ':')) return FALSE;
    if (!json_write_value(out, value, depth)) return FALSE;
    before = ',';
  }
  return (before == ',' || json_put(out, '{')) && json_put(out, '}');
}

static BOOL json_write_value(StringBuffer *out, JSValueConst value, int depth) {
  switch (JS_VALUE_GET_NORM_TAG(value)) {
  case JS_TAG_STRING:
    return json_write_string(out, JS_VALUE_GET_STRING(value));
  case JS_TAG_FLOAT64:
    return !string_buffer_concat_value(out, isfinite(JS_VALUE_GET_FLOAT64(value)) ? value : JS_NULL);
  case JS_TAG_INT:
  case JS_TAG_BOOL:
  case JS_TAG_NULL:
    return !string_buffer_concat_value(out, value);
  case JS_TAG_OBJECT:
    break;
  default:
    return FALSE;
  }
  JSObject *object = JS_VALUE_GET_OBJ(value);
  if (depth >= JSON_MAX_DEPTH) return FALSE;
  for (JSObject *holder = object; holder; holder = holder->shape->proto) {
    if (find_own_property1(holder, JS_ATOM_toJSON)) return FALSE;
  }
  if (object->class_id == JS_CLASS_ARRAY) return json_write_array(out, object, depth + 1);
  return object->class_id == JS_CLASS_OBJECT && json_write_object(out, object, depth + 1);
}

OVERRIDE JSValue JS_JSONStringify(JSContext *ctx, JSValueConst value, JSValueConst replacer, JSValueConst indent) {
  if (JS_IsUndefined(replacer) && JS_IsUndefined(indent)) {
    StringBuffer out;
    if (string_buffer_init(ctx, &out, 2000)) return JS_EXCEPTION;
    BOOL written = json_write_value(&out, value, 0);
    if (written && ascii_prefix(out.str->u.str8, out.len) == out.len) return string_buffer_end(&out);
    JSValue text = written ? JS_NewStringLen(ctx, (const char *)out.str->u.str8, out.len) : JS_UNDEFINED;
    string_buffer_free(&out);
    if (written) return text;
  }
  return stock_JS_JSONStringify(ctx, value, replacer, indent);
}
