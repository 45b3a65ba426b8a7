// What `env.d.ts` declares: host functions that take and give strings and numbers, so that the contract spends no gas
// on typed arrays and bigints. Included by runtime.c, after the host's declarations.
#include "codecs.h"

extern uint64_t ed25519_verify(uint64_t signature_size, uint64_t signature, uint64_t message_size, uint64_t message,
                               uint64_t key_size, uint64_t key);

#define BINDING(name) static JSValue bind_##name(JSContext *ctx, JSValueConst self, int argc, JSValueConst *argv)
#define SCRATCH 0

typedef struct {
  const char *at;
  size_t size;
} Text;

#define HOST(text) (text).size, (uintptr_t)(text).at

// QuickJS spells a lone surrogate as three bytes that are not UTF-8. It hands out an ASCII string without copying it.
static int is_well_formed(JSValueConst value, Text text) {
  const char *string = JS_VALUE_GET_PTR(value);
  int in_place = text.at > string && text.at < string + heap_block_size(string) - HEAP_HEADER;
  return in_place || utf8_is_valid((const uint8_t *)text.at, text.size);
}

static int to_bytes(JSContext *ctx, JSValueConst value, Text *text) {
  if (!JS_IsString(value)) return JS_ThrowTypeError(ctx, "expected a string"), 0;
  text->at = JS_ToCStringLen(ctx, &text->size, value);
  return text->at != NULL;
}

static int to_text(JSContext *ctx, JSValueConst value, Text *text) {
  if (!to_bytes(ctx, value, text)) return 0;
  return is_well_formed(value, *text) || (JS_ThrowTypeError(ctx, "text holds a lone surrogate"), 0);
}

static JSValue from_utf8(JSContext *ctx, const uint8_t *bytes, size_t size) {
  if (ascii_prefix(bytes, size) == size) return JS_NewStringLenRaw(ctx, (const char *)bytes, size);
  if (!utf8_is_valid(bytes, size)) return JS_ThrowTypeError(ctx, "text is not valid UTF-8");
  return JS_NewStringLen(ctx, (const char *)bytes, size);
}

static JSValue scratch_text(JSContext *ctx) {
  size_t size = register_len(SCRATCH);
  uint8_t *bytes = malloc(size);
  if (!bytes) return JS_ThrowOutOfMemory(ctx);
  read_register(SCRATCH, (uintptr_t)bytes);
  JSValue text = from_utf8(ctx, bytes, size);
  free(bytes);
  return text;
}

BINDING(input_text) { return input(SCRATCH), scratch_text(ctx); }
BINDING(predecessor) { return predecessor_account_id(SCRATCH), scratch_text(ctx); }
BINDING(current_account) { return current_account_id(SCRATCH), scratch_text(ctx); }
BINDING(now_ms) { return JS_NewInt64(ctx, block_timestamp() / 1000000); }
BINDING(storage_bytes) { return JS_NewInt64(ctx, storage_usage()); }

// A binding whose one argument is text.
#define ON_TEXT(name, result)                               \
  BINDING(name) {                                           \
    Text text;                                              \
    if (!to_text(ctx, argv[0], &text)) return JS_EXCEPTION; \
    JSValue value = (result);                               \
    JS_FreeCString(ctx, text.at);                           \
    return value;                                           \
  }

ON_TEXT(return_text, (value_return(HOST(text)), JS_UNDEFINED))
ON_TEXT(log_text, (log_utf8(HOST(text)), JS_UNDEFINED))
ON_TEXT(storage_get, storage_read(HOST(text), SCRATCH) ? scratch_text(ctx) : JS_NULL)
ON_TEXT(storage_has, JS_NewBool(ctx, storage_has_key(HOST(text))))
ON_TEXT(storage_delete, JS_NewBool(ctx, storage_remove(HOST(text), SCRATCH)))
ON_TEXT(storage_take, storage_remove(HOST(text), SCRATCH) ? scratch_text(ctx) : JS_NULL)

BINDING(storage_set) {
  Text key, value;
  if (!to_text(ctx, argv[0], &key) || !to_text(ctx, argv[1], &value)) return JS_EXCEPTION;
  storage_write(HOST(key), HOST(value), SCRATCH);
  JS_FreeCString(ctx, key.at);
  JS_FreeCString(ctx, value.at);
  return JS_UNDEFINED;
}

static int to_array(JSContext *ctx, JSValueConst value, Text *bytes) {
  bytes->at = (const char *)JS_Uint8Array_to_C(ctx, value, &bytes->size);
  return bytes->at || (JS_ThrowTypeError(ctx, "expected a Uint8Array"), 0);
}

BINDING(ed25519_verify) {
  Text signature, message, key;
  if (!to_array(ctx, argv[0], &signature) || !to_array(ctx, argv[2], &key)) return JS_EXCEPTION;
  if (!(JS_IsString(argv[1]) ? to_text : to_array)(ctx, argv[1], &message)) return JS_EXCEPTION;
  return JS_NewBool(ctx, signature.size == 64 && key.size == 32 &&
                             ed25519_verify(HOST(signature), HOST(message), HOST(key)) == 1);
}

// Replaces the SDK's decoder, which turns bad bytes into U+FFFD and so lets different inputs read the same.
BINDING(uint8array_to_utf8_string) {
  Text bytes;
  return to_array(ctx, argv[0], &bytes) ? from_utf8(ctx, (const uint8_t *)bytes.at, bytes.size) : JS_EXCEPTION;
}

BINDING(utf8_length) {
  Text text;
  if (!to_bytes(ctx, argv[0], &text)) return JS_EXCEPTION;
  int size = is_well_formed(argv[0], text) ? text.size : -1;
  JS_FreeCString(ctx, text.at);
  return JS_NewInt32(ctx, size);
}

static JSValue uint8_array;

static JSValue decode(JSContext *ctx, JSValueConst value, int (*codec)(const uint8_t *, size_t, uint8_t *)) {
  Text text;
  if (!to_bytes(ctx, value, &text)) return JS_EXCEPTION;
  uint8_t *bytes = malloc(text.size);
  if (!bytes) return JS_ThrowOutOfMemory(ctx);
  int size = codec((const uint8_t *)text.at, text.size, bytes);
  JSValue result = size < 0 ? JS_NULL : JS_NewArrayBufferCopy(ctx, bytes, size);
  free(bytes);
  JS_FreeCString(ctx, text.at);
  return JS_IsObject(result) ? JS_CallConstructor(ctx, uint8_array, 1, &result) : result;
}

BINDING(base58_decode) { return decode(ctx, argv[0], base58_decode); }
BINDING(base64url_decode) { return decode(ctx, argv[0], base64url_decode); }

// QuickJS pads `argv` with undefined up to the arity given here.
#define ADD(name, arity) JS_SetPropertyStr(ctx, env, #name, JS_NewCFunction(ctx, bind_##name, #name, arity))

static void add_bindings(JSContext *ctx) {
  JSValue global = JS_GetGlobalObject(ctx);
  JSValue env = JS_GetPropertyStr(ctx, global, "env");
  uint8_array = JS_GetPropertyStr(ctx, global, "Uint8Array");
  ADD(input_text, 0);
  ADD(return_text, 1);
  ADD(log_text, 1);
  ADD(storage_get, 1);
  ADD(storage_set, 2);
  ADD(storage_has, 1);
  ADD(storage_delete, 1);
  ADD(storage_take, 1);
  ADD(storage_bytes, 0);
  ADD(predecessor, 0);
  ADD(current_account, 0);
  ADD(now_ms, 0);
  ADD(ed25519_verify, 3);
  ADD(uint8array_to_utf8_string, 1);
  ADD(utf8_length, 1);
  ADD(base58_decode, 1);
  ADD(base64url_decode, 1);
}
