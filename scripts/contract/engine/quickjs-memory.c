// Cheaper ways to make things: memory without QuickJS's accounting, errors without a trace, and properties.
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

// The interpreter's `a.b`, without a call where `b` is a plain property of `a` itself.
static force_inline JSValue get_field(JSContext *ctx, JSValueConst target, JSAtom name) {
  JSProperty *property;
  JSShapeProperty *own = JS_IsObject(target) ? find_own_property(&property, JS_VALUE_GET_OBJ(target), name) : NULL;
  return own && !(own->flags & JS_PROP_TMASK) ? JS_DupValue(ctx, property->u.value) : JS_GetProperty(ctx, target, name);
}

// Object literals and results that grow by one element skip the general rules for redefining a property.
OVERRIDE int JS_DefinePropertyValue(JSContext *ctx, JSValueConst target, JSAtom name, JSValue value, int flags) {
  JSObject *object = JS_VALUE_GET_OBJ(target);
  if (JS_IsObject(target) && object->extensible && (flags & ~JS_PROP_THROW) == JS_PROP_C_W_E) {
    if (object->class_id == JS_CLASS_OBJECT && !__JS_AtomIsTaggedInt(name) && !find_own_property1(object, name)) {
      // The object takes a shape of its own. Sharing one saves only memory, and costs a search for each property.
      BOOL owns_shape = !object->shape->is_hashed || !js_shape_prepare_update(ctx, object, NULL);
      JSProperty *property = owns_shape ? add_property(ctx, object, name, JS_PROP_C_W_E) : NULL;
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
