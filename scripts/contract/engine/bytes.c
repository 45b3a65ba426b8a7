// The C library's versions of these work by the byte, or first spend dozens of instructions on alignment.
#include <stddef.h>
#include "words.h"

typedef uint32_t __attribute__((aligned(1), may_alias)) Half;

void *memcpy(void *restrict target, const void *restrict source, size_t size) {
  char *to = target;
  const char *from = source;
  if (size >= 8) {
    // The last word may overlap the one before it.
    char *last = to + size - 8;
    WORD(last) = WORD(from + size - 8);
    if (size > 40) {
      for (char *stop = last - 32; to < stop; to += 32, from += 32) {
        for (int i = 0; i < 32; i += 8) WORD(to + i) = WORD(from + i);
      }
    }
#pragma clang loop unroll(disable)
    for (; to < last; to += 8, from += 8) WORD(to) = WORD(from);
  } else if (size >= 4) {
    *(Half *)to = *(const Half *)from;
    *(Half *)(to + size - 4) = *(const Half *)(from + size - 4);
  } else if (size) {
    to[0] = from[0];
    to[size / 2] = from[size / 2];
    to[size - 1] = from[size - 1];
  }
  return target;
}

void *memset(void *target, int byte, size_t size) {
  char *to = target, *end = to + size;
  if (size < 8) {
#pragma clang loop unroll(disable)
    while (to < end) *to++ = byte;
    return target;
  }
  uint64_t word = EACH((uint8_t)byte);
  WORD(end -= 8) = word;
#pragma clang loop unroll(disable)
  for (; to < end; to += 8) WORD(to) = word;
  return target;
}

int memcmp(const void *first, const void *second, size_t size) {
  const uint8_t *a = first, *b = second;
  for (size_t at = 0; at < size; at += 8) {
    uint64_t difference = WORD(a + at) ^ WORD(b + at);
    if (!difference) continue;
    at += first_marked(difference);
    return at < size ? a[at] - b[at] : 0;
  }
  return 0;
}
