/**
 * A token's event must fit NEAR's 16 KiB of logs whatever its holder does later, so each part has its own cap.
 * Sizes are UTF-8 bytes, as escaped in JSON.
 */
export const LIMITS = {
  /** All that an offer signs. Checked at mint and amendment only. */
  signedBytes: 12_288,
  labelBytes: 128,
  webhookUrlBytes: 512,
  memoBytes: 256,
  approvals: 8,
  keys: 4,
  /** Tokens from a root down to the deepest sub-key, both included. */
  levels: 8,
  /** Networks in one CIDR field. */
  networks: 256,
  /** Segments in a route. */
  routeSegments: 32,
  /** Times that a mint or amendment matches a child's segment with one of its parent's mixed ones, each for gas. */
  mixedComparisons: 1000,
  /** Entries of a token's `costs`, and limits in its `rate_limits`. */
  costs: 128,
  rateLimits: 32,
  /** Characters in a request's path. */
  pathLength: 8192,
  /** Ways to read one path. An ordinary one has a single reading, and a whole URL in a segment about ten. */
  pathReadings: 64,
  /** Token ids in one read of state. */
  snapshotIds: 10,
} as const;
