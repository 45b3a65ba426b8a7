#include "codecs.h"
#include "words.h"

// Decoding base58 takes quadratic time; a signature, the longest thing that NEAR spells in it, is 88 characters.
#define BASE58_LONGEST 128

size_t ascii_prefix(const uint8_t *bytes, size_t size) {
  size_t at = 0;
  for (; at + 32 <= size; at += 32) {
    const Word *words = (const Word *)(bytes + at);
    if ((words[0] | words[1] | words[2] | words[3]) & EACH(0x80)) break;
  }
  for (; at < size; at += 8) {
    uint64_t high = WORD(bytes + at) & EACH(0x80);
    if (!high) continue;
    at += first_marked(high);
    break;
  }
  return at < size ? at : size;
}

int utf8_is_valid(const uint8_t *bytes, size_t size) {
  static const uint32_t smallest[] = {0, 0x80, 0x800, 0x10000};
  for (size_t at = 0; at < size;) {
    uint32_t point = bytes[at];
    if (point < 0x80) {
      at += ascii_prefix(bytes + at, size - at);
      continue;
    }
    if (point < 0xc0 || point >= 0xf8) return 0;
    size_t more = point < 0xe0 ? 1 : point < 0xf0 ? 2 : 3;
    if (size - ++at < more) return 0;
    point &= 0x3f >> more;
    for (size_t end = at + more; at < end; at++) {
      if ((bytes[at] & 0xc0) != 0x80) return 0;
      point = point << 6 | (bytes[at] & 0x3f);
    }
    if (point < smallest[more] || point > 0x10ffff || (point >= 0xd800 && point < 0xe000)) return 0;
  }
  return 1;
}

static int base58_digit(uint8_t c) {
  if (c >= '1' && c <= '9') return c - '1';
  if (c >= 'A' && c <= 'Z' && c != 'I' && c != 'O') return 9 + c - 'A' - (c > 'I') - (c > 'O');
  if (c >= 'a' && c <= 'z' && c != 'l') return 33 + c - 'a' - (c > 'l');
  return -1;
}

int base58_decode(const uint8_t *text, size_t size, uint8_t *out) {
  if (size > BASE58_LONGEST) return -1;
  size_t at = 0, written = 0, used = 0;
  for (; at < size && text[at] == '1'; at++) out[written++] = 0;

  // Least significant first.
  uint32_t limbs[BASE58_LONGEST / 4];
  for (; at < size; at++) {
    int digit = base58_digit(text[at]);
    if (digit < 0) return -1;
    uint64_t carry = digit;
    for (size_t i = 0; i < used; i++) {
      carry += (uint64_t)limbs[i] * 58;
      limbs[i] = carry;
      carry >>= 32;
    }
    if (carry) limbs[used++] = carry;
  }

  const uint8_t *number = (const uint8_t *)limbs;
  size_t left = used * 4;
  while (left && !number[left - 1]) left--;
  while (left) out[written++] = number[--left];
  return written;
}

static int base64url_digit(uint8_t c) {
  if (c >= 'a' && c <= 'z') return 26 + c - 'a';
  if (c >= 'A' && c <= 'Z') return c - 'A';
  if (c >= '0' && c <= '9') return 52 + c - '0';
  return c == '-' ? 62 : c == '_' ? 63 : -1;
}

int base64url_decode(const uint8_t *text, size_t size, uint8_t *out) {
  uint32_t pending = 0, bits = 0;
  int written = 0;
  for (size_t at = 0; at < size; at++) {
    int digit = base64url_digit(text[at]);
    if (digit < 0) return -1;
    pending = pending << 6 | digit;
    if ((bits += 6) < 8) continue;
    out[written++] = pending >> (bits -= 8);
    pending &= (1 << bits) - 1;
  }
  // A spare character, or spare bits that are set, would give the same bytes a second spelling.
  return bits == 6 || pending ? -1 : written;
}
