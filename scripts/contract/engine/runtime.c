// The engine's entry points. The build stages a contract's bytecode, boots it, stores the memory that results, and
// exports each method as a call to `dispatch`. None of the exports below is left in the contract.
#include <stdlib.h>
#include "heap.h"

// The host functions of near-sdk-js, unchanged.
#include "builder.c"

#include "bindings.c"

#define EXPORT(name) __attribute__((export_name(name)))

// Low enough that QuickJS throws "stack overflow" before NEAR's own stack limit ends the call, which a devnet on
// another wasm engine could not reproduce.
#define MAX_STACK_BYTES (48 * 1024)

static uint8_t *bytecode;
static size_t bytecode_size;
static JSContext *context;
static JSValue methods;

// Panics with the pending exception's message, or with the exception itself if it has none.
static void fail(void) {
  JSValue error = JS_GetException(context);
  JSValue message = JS_IsObject(error) ? JS_GetPropertyStr(context, error, "message") : error;
  size_t size = 0;
  const char *text = JS_ToCStringLen(context, &size, JS_IsUndefined(message) ? error : message);
  if (text && utf8_is_valid((const uint8_t *)text, size)) panic_utf8(size, (uintptr_t)text);
  panic();
}

EXPORT("reserve") void *reserve(size_t size) { return calloc(size + 1, 1); }

EXPORT("stage") void stage(uint8_t *code, size_t size) {
  bytecode = code;
  bytecode_size = size;
}

// No eval, Proxy or String.prototype.normalize, for size; no Promise, since a rejection would pass for success.
EXPORT("boot") void boot(void) {
  JSRuntime *runtime = JS_NewRuntime();
  JS_SetMaxStackSize(runtime, MAX_STACK_BYTES);
  context = JS_NewContextRaw(runtime);
  JS_AddIntrinsicBaseObjects(context);
  JS_AddIntrinsicDate(context);
  JS_AddIntrinsicRegExp(context);
  JS_AddIntrinsicJSON(context);
  JS_AddIntrinsicMapSet(context);
  JS_AddIntrinsicTypedArrays(context);
  JS_AddIntrinsicBigInt(context);
  js_add_near_host_functions(context);
  add_bindings(context);

  JSValue module = JS_ReadObject(context, bytecode, bytecode_size, JS_READ_OBJ_BYTECODE);
  free(bytecode);
  if (JS_IsException(module) || JS_ResolveModule(context, module) < 0) fail();
  if (JS_IsException(JS_EvalFunction(context, JS_DupValue(context, module)))) fail();
  methods = js_get_module_ns(context, JS_VALUE_GET_PTR(module));
}

EXPORT("scrub") void *scrub(void) { return heap_scrub(); }

EXPORT("dispatch") void dispatch(const char *name) {
  if (!context) boot();
  if (JS_IsException(JS_Call(context, JS_GetPropertyStr(context, methods, name), JS_UNDEFINED, 0, NULL))) fail();
}
