// Encodings that would cost a hundred times the gas in JavaScript.
#pragma once
#include <stddef.h>
#include <stdint.h>

// How many bytes at the start are below 0x80.
size_t ascii_prefix(const uint8_t *bytes, size_t size);

// As RFC 3629 has it: no overlong form, no surrogate, nothing above U+10FFFF.
int utf8_is_valid(const uint8_t *bytes, size_t size);

// Each writes at most `size` bytes to `out` and returns their number, or -1 for text that it refuses.
int base58_decode(const uint8_t *text, size_t size, uint8_t *out);
int base64url_decode(const uint8_t *text, size_t size, uint8_t *out);
