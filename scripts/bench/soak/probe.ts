// Loaded into each Node process of the soak: reports what it holds after a collection, and steps its clock.
setInterval(() => {
  globalThis.gc?.();
  const { heapUsed, external } = process.memoryUsage();
  if (process.connected) process.send?.(heapUsed + external);
}, 10_000).unref();
const machineTime = Date.now;
process.on("message", (aheadMs) => {
  Date.now = () => machineTime() + Number(aheadMs);
});
process.channel?.unref();
// Under tsx, Node keeps the source map of each file that an error's stack has named: megabytes that would pass for a leak.
Error.prepareStackTrace = (error, frames) => [error, ...frames].join("\n    at ");
