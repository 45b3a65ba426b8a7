// The allocator's fast paths, inline because every wasm instruction is paid for in gas.
//
// A block is a 4-byte size and then the payload, which is 8-aligned. Sizes come in classes, each with a list of freed
// blocks. Blocks are never split or merged: a contract's memory lives for one call.
#pragma once
#include <stddef.h>
#include <stdint.h>

#define HEAP_HEADER 4
#define HEAP_SMALL 512

// Indexed by block size / 8.
extern void *heap_small[HEAP_SMALL / 8 + 1];

// Zeroes every freed block and forgets it, so that the snapshot need not store it. Gives the end of the heap.
void *heap_scrub(void);

static inline uint32_t heap_block_size(const void *payload) { return ((const uint32_t *)payload)[-1]; }

// A freed block that fits, or NULL when `malloc` must be asked.
static inline __attribute__((always_inline)) void *heap_reuse(size_t wanted) {
  if (wanted > HEAP_SMALL - HEAP_HEADER) return NULL;
  void **list = &heap_small[(wanted + HEAP_HEADER + 7) / 8];
  void **payload = *list;
  if (payload) *list = *payload;
  return payload;
}
