// NEAR offers no WASI. These take the place of the few system services that QuickJS and the C library reach for.
#include <stdint.h>
#include <sys/time.h>

// A contract has no clock but the block's, so `Date.now()` is 0.
int gettimeofday(struct timeval *restrict now, void *restrict zone) {
  *now = (struct timeval){0};
  return 0;
}

// QuickJS prints only just before it aborts.
uint16_t __wasi_fd_write(uint32_t fd, const void *parts, size_t count, size_t *written) { __builtin_trap(); }
uint16_t __wasi_fd_seek(uint32_t fd, int64_t offset, uint8_t whence, uint64_t *position) { __builtin_trap(); }
uint16_t __wasi_fd_close(uint32_t fd) { __builtin_trap(); }
uint16_t __wasi_fd_fdstat_get(uint32_t fd, void *status) { __builtin_trap(); }
