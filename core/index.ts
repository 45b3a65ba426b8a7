// `rodit-kit/core`: the rules that programs outside this package can build on. Its own parts import single files.
export { type Explanation, explainAccess, type Question } from "./access/explain.ts";
export { CONTRACT_ERROR_CODES, type ContractErrorCode, RoditError } from "./errors.ts";
export { InputError, readCredentials, readTerms, routesFromOpenApi } from "./input/index.ts";
export { type AmendmentDraft, draftAmendment, draftMint, type MintDraft } from "./offers/draft.ts";
export { type Offer, offerMessage, parseOffer, withSignature } from "./offers/offer.ts";
export { checkOffer } from "./offers/rules.ts";
export { checkMetadata } from "./terms/check.ts";
export { METADATA_FIELDS, type Metadata, type MetadataField } from "./terms/metadata.ts";
export { checkNarrowing } from "./terms/narrowing.ts";
export type { ClassMetadata, Collection, ContractMetadata } from "./token/collection.ts";
export { type Credentials, parseCredentials } from "./token/credentials.ts";
export { type EffectiveStatus, effectiveNotAfter, effectiveStatus, type TokenView } from "./token/lineage.ts";
export { parseToken, type Status, type Token, type TokenClass, type TokenKey } from "./token/token.ts";
export { listViews, resolveView, type ViewContext, type ViewName, type Views } from "./views/index.ts";
export type * from "./wire/contract-api.ts";
export { type Change, type ChangeKind, parseChange } from "./wire/events.ts";
export { REFUSAL_STATUS, type Refusal, type RefusalCode } from "./wire/refusals.ts";
export type { BlockRef, FeedMessage, Snapshot, StateSource } from "./wire/state.ts";
