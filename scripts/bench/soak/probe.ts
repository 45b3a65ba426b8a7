// Loaded into each Node process of the soak: reports what it holds after a collection.
setInterval(() => {
  globalThis.gc?.();
  const { heapUsed, external } = process.memoryUsage();
  if (process.connected) process.send?.(heapUsed + external);
}, 10_000).unref();
process.channel?.unref();
