// The interface of `@rodit/rodit-auth-be`. It translates: every decision about a token is the verifier's.
export type { LoginServerOptions, RoditClientOptions } from "./facade/client.ts";
export * from "./facade/exports.ts";
// That package is CommonJS, so programs that `import` it may take it whole.
export * as default from "./facade/exports.ts";
export type { User, UserRequest } from "./facade/inbound.ts";
export type { OwnConfig } from "./identity/own-config.ts";
export type { SessionRecord, SessionStorage } from "./sessions/storage.ts";
