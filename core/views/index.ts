export { listViews, resolveView, VIEW_NAMES } from "./resolve.ts";
export { linkedReferences, mergedReference } from "./subject.ts";
export type { Media, Trait, ViewContext, ViewFile, ViewName, Views, WalletMetadata } from "./types.ts";
export { walletMetadata } from "./wallet.ts";
