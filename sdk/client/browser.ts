// The part of the client that needs nothing of Node.

export type { Claims } from "../../core/wire/login.ts";
export { keyProver, type Login, LoginError, type LoginOptions, logIn, walletProver, webSigner } from "./login.ts";
export { ClientSession, type SessionOptions } from "./session.ts";
