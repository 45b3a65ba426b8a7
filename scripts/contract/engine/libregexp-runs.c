// The regular expression engine spends about 200 instructions on each character that it repeats over or searches
// past. Where that is decided by one character class, these spend a tenth.

// The split, any and goto with which a pattern that is not sticky tries each position.
#define SEARCH_LOOP_BYTES 11
#define SAVE_START_BYTES 2

// Whether one code unit is one character, compared as it stands.
static inline BOOL is_plain(const REExecContext *s) { return !s->ignore_case && s->cbuf_type != 2; }

static inline BOOL is_class(const uint8_t *op) { return *op == REOP_range || *op == REOP_char; }

// Moves on while the characters' membership of the class at `op` equals `inside`.
static const uint8_t *skip_class(const uint8_t *op, const uint8_t *at, const uint8_t *end, int wide, BOOL inside) {
  // A class is a sorted list of first and last characters.
  const uint8_t *ranges = op + 3, *ranges_end = ranges + 4 * get_u16(op + 1);
  uint16_t single[2] = {get_u16(op + 1), get_u16(op + 1)};
  if (*op == REOP_char) ranges = (const uint8_t *)single, ranges_end = ranges + 4;

  while (at < end) {
    uint32_t c = wide ? get_u16(at) : *at;
    const uint8_t *range = ranges;
    while (range < ranges_end && c > get_u16(range + 2)) range += 4;
    BOOL member = range < ranges_end && c >= get_u16(range);
    if (member != inside) break;

    // The next characters are likely to fall in the same range, or in the same gap between two.
    uint32_t first = member ? get_u16(range) : range > ranges ? get_u16(range - 2) + 1 : 0;
    uint32_t span = (member ? get_u16(range + 2) : range < ranges_end ? get_u16(range) - 1 : 0xffff) - first;
    if (wide) {
      do at += 2;
      while (at < end && get_u16(at) - first <= span);
    } else {
      do at++;
      while (at < end && *at - first <= span);
    }
  }
  return at;
}

// Repeats the atom at `op` up to `most` times and gives the count; or SIZE_MAX if it is more than one class.
static size_t take_run(REExecContext *s, const uint8_t *op, const uint8_t **at, size_t most) {
  if (!is_plain(s) || !is_class(op)) return SIZE_MAX;
  if (op[*op == REOP_char ? 3 : 3 + 4 * get_u16(op + 1)] != REOP_match) return SIZE_MAX;
  const uint8_t *start = *at;
  int wide = s->cbuf_type;
  size_t left = (s->cbuf_end - start) >> wide;
  *at = skip_class(op, start, start + ((left < most ? left : most) << wide), wide, TRUE);
  return (*at - start) >> wide;
}

// Tries the pattern only where its first step can succeed.
int search(REExecContext *s, uint8_t **capture, StackInt *stack, const uint8_t *program, const uint8_t *at) {
  const uint8_t *start = program + RE_HEADER_LEN;
  if (program[RE_HEADER_FLAGS] & LRE_FLAG_STICKY) return lre_exec_backtrack(s, capture, stack, 0, start, at, FALSE);

  const uint8_t *pattern = start + SEARCH_LOOP_BYTES, *first = pattern + SAVE_START_BYTES;
  if (*first == REOP_line_start && !s->multi_line) return lre_exec_backtrack(s, capture, stack, 0, pattern, at, FALSE);
  if (!is_plain(s) || !is_class(first)) return lre_exec_backtrack(s, capture, stack, 0, start, at, FALSE);

  for (; (at = skip_class(first, at, s->cbuf_end, s->cbuf_type, FALSE)) < s->cbuf_end; at += 1 << s->cbuf_type) {
    int matched = lre_exec_backtrack(s, capture, stack, 0, pattern, at, FALSE);
    if (matched) return matched;
    memset(capture, 0, 2 * s->capture_count * sizeof *capture);
  }
  return 0;
}
