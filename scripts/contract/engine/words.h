// Reads text eight bytes at a time. Wasm is little-endian and does not mind alignment.
#pragma once
#include <stdint.h>

// A scan may read this far past the end of its text, so the heap keeps as much room behind its last block.
#define OVERREAD 8

typedef uint64_t __attribute__((aligned(1), may_alias)) Word;

#define WORD(at) (*(Word *)(at))
#define EACH(byte) (0x0101010101010101ull * (byte))

// These set the top bit of the first byte that matches. They may also set it in later bytes that do not.
#define MARK_EQUAL(word, byte) ((((word) ^ EACH(byte)) - EACH(1)) & ~((word) ^ EACH(byte)) & EACH(0x80))
// A control character, a quote, a backslash, or beyond ASCII.
#define MARK_NOT_PLAIN_JSON(word) \
  (((word) | ((word) - EACH(0x20)) | (((word) ^ EACH('"')) - EACH(1)) | (((word) ^ EACH('\\')) - EACH(1))) & EACH(0x80))

static inline uint32_t first_marked(uint64_t marks) { return (uint32_t)__builtin_ctzll(marks) / 8; }
