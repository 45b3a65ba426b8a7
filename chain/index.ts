// `rodit-kit/chain`. This package's own parts import single files, since the client loads near-api-js.
export { formatNear, ONE_NEAR, ONE_TGAS } from "./amounts.ts";
export { type Call, describeCall, describeOffer } from "./calls.ts";
export { type ClientOptions, ContractClient, type Receipt } from "./client.ts";
export { ChainError, type ChainErrorCode } from "./errors.ts";
export { type RpcStateOptions, rpcStateSource } from "./follower.ts";
export { generateKey, SigningKey, signOffer, verifySignature } from "./keys.ts";
export { ContractReader, type PinnedReader } from "./reader.ts";
export { type BlockChoice, NearRpc, type RpcOptions } from "./rpc.ts";
