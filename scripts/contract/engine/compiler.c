// Turns a JavaScript module into QuickJS bytecode. It runs at build time only, so the contract carries no parser.
#include <stdlib.h>
#include "quickjs.h"

#define EXPORT(name) __attribute__((export_name(name)))

__attribute__((import_name("compiled"))) void compiled(const uint8_t *bytecode, size_t size);
__attribute__((import_name("failed"))) void failed(const char *message, size_t size);

EXPORT("reserve") void *reserve(size_t size) { return calloc(size + 1, 1); }

EXPORT("compile") void compile(const char *source, size_t size) {
  JSContext *ctx = JS_NewContext(JS_NewRuntime());
  int flags = JS_EVAL_TYPE_MODULE | JS_EVAL_FLAG_COMPILE_ONLY | JS_EVAL_FLAG_STRIP;
  JSValue module = JS_Eval(ctx, source, size, "contract", flags);
  uint8_t *bytecode = JS_IsException(module) ? NULL : JS_WriteObject(ctx, &size, module, JS_WRITE_OBJ_BYTECODE);
  if (bytecode) return compiled(bytecode, size);
  const char *message = JS_ToCStringLen(ctx, &size, JS_GetException(ctx));
  failed(message, size);
}
