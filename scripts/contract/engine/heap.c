// Stands in for the C library's allocator, which spends several times as many instructions on a call.
#include "heap.h"
#include <string.h>
#include "words.h"

#define PAGE 65536
// NEAR never grants more memory than this.
#define LARGEST (128 << 20)
#define STEPS 4

extern char __heap_base;

void *heap_small[HEAP_SMALL / 8 + 1];
// Above HEAP_SMALL, each doubling has STEPS classes.
static void *large[32 * STEPS];
static char *top = &__heap_base + HEAP_HEADER;

static unsigned step_bits(uint32_t size) { return 29 - __builtin_clz(size - 1); }

static void **large_list(uint32_t size) {
  unsigned bits = step_bits(size);
  return &large[bits * STEPS + ((size - 1) >> bits) - STEPS];
}

static inline void *carve(uint32_t size) {
  char *block = top;
  uintptr_t end = (uintptr_t)block + size;
  uintptr_t pages = __builtin_wasm_memory_size(0);
  uintptr_t last_page = (end + OVERREAD) / PAGE;
  if (last_page >= pages && __builtin_wasm_memory_grow(0, last_page + 1 - pages) == SIZE_MAX) return NULL;
  top = (char *)end;
  *(uint32_t *)block = size;
  return block + HEAP_HEADER;
}

static inline void *take(void **list, uint32_t size) {
  void **payload = *list;
  if (!payload) return carve(size);
  *list = *payload;
  return payload;
}

void *malloc(size_t wanted) {
  if (wanted <= HEAP_SMALL - HEAP_HEADER) {
    uint32_t size = (wanted + HEAP_HEADER + 7) & ~7;
    return take(&heap_small[size / 8], size);
  }
  if (wanted > LARGEST) return NULL;
  uint32_t size = wanted + HEAP_HEADER;
  size = ((size - 1) | ((1u << step_bits(size)) - 1)) + 1;
  return take(large_list(size), size);
}

void free(void *payload) {
  if (!payload) return;
  uint32_t size = heap_block_size(payload);
  void **list = size <= HEAP_SMALL ? &heap_small[size / 8] : large_list(size);
  *(void **)payload = *list;
  *list = payload;
}

size_t malloc_usable_size(const void *payload) { return payload ? heap_block_size(payload) - HEAP_HEADER : 0; }

void *realloc(void *payload, size_t wanted) {
  size_t room = malloc_usable_size(payload);
  // A block that would be left mostly empty is moved, or string buffers would pin their first guess.
  if (payload && wanted <= room && room - wanted <= 64 + room / 2) return payload;
  void *moved = malloc(wanted);
  if (!moved) return NULL;
  memcpy(moved, payload, wanted < room ? wanted : room);
  free(payload);
  return moved;
}

void *calloc(size_t count, size_t size) {
  size_t total;
  if (__builtin_mul_overflow(count, size, &total)) return NULL;
  void *payload = malloc(total);
  return payload ? memset(payload, 0, total) : NULL;
}

static void scrub(void **lists, size_t count) {
  for (size_t i = 0; i < count; i++) {
    while (lists[i]) {
      char *payload = lists[i];
      lists[i] = *(void **)payload;
      memset(payload - HEAP_HEADER, 0, heap_block_size(payload));
    }
  }
}

void *heap_scrub(void) {
  scrub(heap_small, sizeof heap_small / sizeof *heap_small);
  scrub(large, sizeof large / sizeof *large);
  return top;
}
