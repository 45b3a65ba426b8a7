// The part of the client that needs nothing of Node.
export { keyProver, type Login, LoginError, type LoginOptions, logIn, walletProver, webSigner } from "./login.ts";
export { ClientSession, type SessionOptions } from "./session.ts";
export type { Claims } from "./wire.ts";
