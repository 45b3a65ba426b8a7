// JSON.parse as RFC 8259 has it. QuickJS's own borrows the JavaScript tokenizer, which is slow, lets some malformed
// JSON through, and recurses until NEAR ends the call.
#include "words.h"

#define JSON_MAX_DEPTH 128

typedef struct {
  JSContext *ctx;
  // UTF-8 that ends in a NUL, which no rule accepts, so nothing else checks for the end.
  const uint8_t *at;
  // Room for the longest string that the text could hold.
  uint8_t *scratch;
} JsonReader;

static JSValue json_refuse(JsonReader *reader) { return JS_ThrowSyntaxError(reader->ctx, "malformed JSON"); }

static inline uint8_t json_peek(JsonReader *reader) {
  for (;; reader->at++) {
    uint8_t c = *reader->at;
    if (c > ' ' || (c != ' ' && c != '\n' && c != '\r' && c != '\t')) return c;
  }
}

// What a backslash and this character stand for, or 0.
static inline uint8_t json_unescape(uint8_t c) {
  if (c == '"' || c == '\\' || c == '/') return c;
  return c == 'n' ? '\n' : c == 't' ? '\t' : c == 'r' ? '\r' : c == 'b' ? '\b' : c == 'f' ? '\f' : 0;
}

// Reads a string of ASCII and one-letter escapes into the scratch and gives its length. For any other it gives -1,
// and stays at the opening quote.
static int json_read_ascii(JsonReader *reader) {
  const uint8_t *from = reader->at + 1;
  uint8_t *to = reader->scratch;
  for (;;) {
    uint64_t word = WORD(to) = WORD(from);
    uint64_t marks = MARK_NOT_PLAIN_JSON(word);
    if (!marks) {
      from += 8, to += 8;
      continue;
    }
    from += first_marked(marks), to += first_marked(marks);
    if (*from == '"') break;
    if (*from != '\\' || !(*to++ = json_unescape(from[1]))) return -1;
    from += 2;
  }
  reader->at = from + 1;
  return to - reader->scratch;
}

// The next character of a string, or -1 if it is malformed.
static int json_read_character(JsonReader *reader) {
  int c = *reader->at;
  if (c >= 0x80) return unicode_from_utf8(reader->at, UTF8_CHAR_LEN_MAX, &reader->at);
  if (c < 0x20) return -1;
  reader->at++;
  if (c != '\\') return c;
  if ((c = *reader->at++) != 'u') return json_unescape(c) ?: -1;
  c = 0;
  for (int i = 0; i < 4; i++) {
    int digit = from_hex(*reader->at++);
    if (digit < 0) return -1;
    c = c << 4 | digit;
  }
  return c;
}

static JSValue json_read_any_string(JsonReader *reader) {
  StringBuffer text;
  if (string_buffer_init(reader->ctx, &text, 32)) return JS_EXCEPTION;
  for (reader->at++; *reader->at != '"';) {
    int c = json_read_character(reader);
    if (c < 0 || string_buffer_putc(&text, c)) {
      string_buffer_free(&text);
      return c < 0 ? json_refuse(reader) : JS_EXCEPTION;
    }
  }
  reader->at++;
  return string_buffer_end(&text);
}

static JSAtom json_read_name(JsonReader *reader) {
  if (json_peek(reader) != '"') return json_refuse(reader), JS_ATOM_NULL;
  int length = json_read_ascii(reader);
  if (length >= 0) return JS_NewAtomLen(reader->ctx, (const char *)reader->scratch, length);
  JSValue name = json_read_any_string(reader);
  return JS_IsException(name) ? JS_ATOM_NULL : JS_NewAtomStr(reader->ctx, JS_VALUE_GET_STRING(name));
}

static const uint8_t *json_skip_digits(const uint8_t *at) {
  if (!is_digit(*at)) return NULL;
  while (is_digit(*at)) at++;
  return at;
}

static JSValue json_read_number(JsonReader *reader) {
  const uint8_t *start = reader->at, *digits = start + (*start == '-'), *at = digits;
  int64_t whole = 0;
  for (; is_digit(*at); at++) whole = whole * 10 + (*at - '0');
  if (at == digits || (*digits == '0' && at > digits + 1)) return json_refuse(reader);

  const uint8_t *end = at;
  if (*end == '.') end = json_skip_digits(end + 1);
  if (end && (*end | 0x20) == 'e') end = json_skip_digits(end + 1 + (end[1] == '+' || end[1] == '-'));
  if (!end) return json_refuse(reader);
  reader->at = end;
  if (end == at && start == digits && at - digits <= 15) return JS_NewInt64(reader->ctx, whole);
  return JS_NewFloat64(reader->ctx, strtod((const char *)start, NULL));
}

static JSValue json_read_value(JsonReader *reader, int depth);

static BOOL json_read_element(JsonReader *reader, JSValueConst array, int depth) {
  JSValue value = json_read_value(reader, depth);
  return !JS_IsException(value) && add_fast_array_element(reader->ctx, JS_VALUE_GET_OBJ(array), value, 0) >= 0;
}

static BOOL json_read_member(JsonReader *reader, JSValueConst object, int depth) {
  JSContext *ctx = reader->ctx;
  JSAtom name = json_read_name(reader);
  if (name == JS_ATOM_NULL) return FALSE;
  JSValue value = json_peek(reader) == ':' ? (reader->at++, json_read_value(reader, depth)) : json_refuse(reader);
  BOOL added = !JS_IsException(value) && JS_DefinePropertyValue(ctx, object, name, value, JS_PROP_C_W_E) >= 0;
  JS_FreeAtom(ctx, name);
  return added;
}

static JSValue json_read_container(JsonReader *reader, uint8_t closer, int depth) {
  if (depth > JSON_MAX_DEPTH) return JS_ThrowSyntaxError(reader->ctx, "JSON is nested too deeply");
  JSValue container = closer == ']' ? JS_NewArray(reader->ctx) : JS_NewObject(reader->ctx);
  if (JS_IsException(container)) return container;
  reader->at++;
  if (json_peek(reader) == closer) return reader->at++, container;
  while (closer == ']' ? json_read_element(reader, container, depth) : json_read_member(reader, container, depth)) {
    uint8_t next = json_peek(reader);
    reader->at++;
    if (next == closer) return container;
    if (next == ',') continue;
    json_refuse(reader);
    break;
  }
  JS_FreeValue(reader->ctx, container);
  return JS_EXCEPTION;
}

static JSValue json_read_word(JsonReader *reader, const char *word, size_t length, JSValue value) {
  if (memcmp(reader->at, word, length)) return json_refuse(reader);
  reader->at += length;
  return value;
}

static JSValue json_read_value(JsonReader *reader, int depth) {
  switch (json_peek(reader)) {
  case '"': {
    int length = json_read_ascii(reader);
    return length < 0 ? json_read_any_string(reader) : js_new_string8(reader->ctx, reader->scratch, length);
  }
  case '{':
    return json_read_container(reader, '}', depth + 1);
  case '[':
    return json_read_container(reader, ']', depth + 1);
  case 't':
    return json_read_word(reader, "true", 4, JS_TRUE);
  case 'f':
    return json_read_word(reader, "false", 5, JS_FALSE);
  case 'n':
    return json_read_word(reader, "null", 4, JS_NULL);
  default:
    return json_read_number(reader);
  }
}

OVERRIDE JSValue JS_ParseJSON(JSContext *ctx, const char *text, size_t size, const char *file) {
  JsonReader reader = {ctx, (const uint8_t *)text, js_malloc(ctx, size + sizeof(Word))};
  if (!reader.scratch) return JS_EXCEPTION;
  JSValue value = json_read_value(&reader, 0);
  js_free(ctx, reader.scratch);
  if (JS_IsException(value)) return value;
  json_peek(&reader);
  if (reader.at == (const uint8_t *)text + size) return value;
  JS_FreeValue(ctx, value);
  return json_refuse(&reader);
}
