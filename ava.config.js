export default {
  files: ["**/*.test.ts", "!build/**", "!dist/**"],
  extensions: { ts: "module" },
  nodeArguments: ["--import=tsx"],
  workerThreads: false,
  concurrency: 2,
  timeout: "5m",
};
