// The main entry point of the package `rodit-verifier`.
export * from "./adapters/index.ts";
export { type Client, type ClientOptions, createClient, type Login, LoginError } from "./client/index.ts";
export * from "./verifier/index.ts";
