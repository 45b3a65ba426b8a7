// Everything that makes what people write canonical. To stay small, import the one file that you need: only
// document.ts and its users (terms, extra, openapi) load YAML, and only customers.ts loads the CSV parser.
export { type CredentialsFile, readCredentials } from "./credentials.ts";
export { type Customer, type CustomersOptions, customerTokenId, readCustomers } from "./customers.ts";
export { readDate } from "./dates.ts";
export { readDocument } from "./document.ts";
export { INPUT_LIMITS, type Source } from "./encoding.ts";
export { readExtra } from "./extra.ts";
export { badFile, badValue, type Fault, Faults, InputError } from "./faults.ts";
export { readField, termsWarnings } from "./fields.ts";
export { readAccountId, readPublicKey, readUrl } from "./identifiers.ts";
export { namedFields } from "./names.ts";
export { readCount, readDuration, readNearAmount } from "./numbers.ts";
export { type OpenApiOptions, type OpenApiRoutes, routesFromOpenApi } from "./openapi.ts";
export { readRoutes } from "./routes.ts";
export { readTerms } from "./terms.ts";
