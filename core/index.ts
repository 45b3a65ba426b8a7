// `rodit-kit/core`: the rules that programs outside this package can build on. Its own parts import single files.
export { type Explanation, explainAccess, type Question } from "./access.ts";
export type { ClassMetadata, Collection, ContractMetadata } from "./collection.ts";
export type * from "./contract-api.ts";
export { type Credentials, parseCredentials } from "./credentials.ts";
export { CONTRACT_ERROR_CODES, type ContractErrorCode, RoditError } from "./errors.ts";
export { type Change, type ChangeKind, parseChange } from "./events.ts";
export { InputError, readCredentials, readTerms, routesFromOpenApi } from "./input/index.ts";
export { type EffectiveStatus, effectiveNotAfter, effectiveStatus, type TokenView } from "./lineage.ts";
export { type Offer, offerMessage, parseOffer, withSignature } from "./offer.ts";
export { type AmendmentDraft, draftAmendment, draftMint, type MintDraft } from "./offer-draft.ts";
export { checkOffer } from "./offer-rules.ts";
export { REFUSAL_STATUS, type Refusal, type RefusalCode } from "./refusals.ts";
export type { BlockRef, FeedMessage, Snapshot, StateSource } from "./state.ts";
export { checkMetadata } from "./terms/check.ts";
export { METADATA_FIELDS, type Metadata, type MetadataField } from "./terms/metadata.ts";
export { checkNarrowing } from "./terms/narrowing.ts";
export { parseToken, type Status, type Token, type TokenClass, type TokenKey } from "./token.ts";
export { listViews, resolveView, type ViewContext, type ViewName, type Views } from "./views/index.ts";
