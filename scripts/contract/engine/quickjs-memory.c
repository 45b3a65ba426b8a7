// Cheaper ways to make things: memory without QuickJS's accounting, errors without a trace, and new properties.
#include "heap.h"

// QuickJS forbids itself these.
#undef malloc
#undef free
#undef realloc

OVERRIDE void *js_malloc_rt(JSRuntime *rt, size_t size) { return heap_reuse(size) ?: malloc(size); }

OVERRIDE void js_free_rt(JSRuntime *rt, void *ptr) { free(ptr); }

OVERRIDE void *js_realloc_rt(JSRuntime *rt, void *ptr, size_t size) {
  if (size) return realloc(ptr, size);
  free(ptr);
  return NULL;
}

OVERRIDE size_t js_malloc_usable_size_rt(JSRuntime *rt, const void *ptr) { return heap_block_size(ptr) - HEAP_HEADER; }

// The bundle is minified and stripped, so a trace would name nothing.
OVERRIDE static void build_backtrace(JSContext *ctx, JSValueConst error, const char *file, int line, int flags) {}

// Object literals and results that grow by one element skip the general rules for redefining a property.
OVERRIDE int JS_DefinePropertyValue(JSContext *ctx, JSValueConst target, JSAtom name, JSValue value, int flags) {
  JSObject *object = JS_VALUE_GET_OBJ(target);
  if (JS_IsObject(target) && object->extensible && (flags & ~JS_PROP_THROW) == JS_PROP_C_W_E) {
    if (object->class_id == JS_CLASS_OBJECT && !__JS_AtomIsTaggedInt(name) && !find_own_property1(object, name)) {
      JSProperty *property = add_property(ctx, object, name, JS_PROP_C_W_E);
      if (!property) return JS_FreeValue(ctx, value), -1;
      property->u.value = value;
      return TRUE;
    }
    if (object->class_id == JS_CLASS_ARRAY && object->fast_array && name == __JS_AtomFromUInt32(object->u.array.count)) {
      return add_fast_array_element(ctx, object, value, flags);
    }
  }
  return stock_JS_DefinePropertyValue(ctx, target, name, value, flags);
}
