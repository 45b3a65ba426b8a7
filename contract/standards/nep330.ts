// Source metadata: https://github.com/near/NEPs/blob/master/neps/nep-0330.md
import type { SourceMetadata } from "../../core/wire/contract-api.ts";

// NEP-504 was never merged, so it is not claimed.
const VERSIONS = {
  nep171: "1.2.0",
  nep177: "2.0.0",
  nep178: "1.0.0",
  nep181: "1.0.0",
  nep199: "2.0.0",
  nep297: "1.0.0",
  nep330: "1.3.0",
};

export function sourceMetadata(): SourceMetadata {
  const standards = Object.entries(VERSIONS).map(([standard, version]) => ({ standard, version }));
  return { version: BUILD.version, link: BUILD.link, standards, build_info: BUILD.build_info };
}
