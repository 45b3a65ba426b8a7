// The longest suites start first, so that none is left to run alone at the end.
const LONGEST = /tests[\\/](docs|e2e|web|model|orders|selling|indexer)[\\/]/;

export default {
  files: ["**/*.test.ts", "!build/**", "!dist/**"],
  extensions: { ts: "module" },
  nodeArguments: ["--import=tsx"],
  workerThreads: false,
  concurrency: 2,
  sortTestFiles: (a, b) => LONGEST.test(b) - LONGEST.test(a) || a.localeCompare(b),
  timeout: "5m",
};
