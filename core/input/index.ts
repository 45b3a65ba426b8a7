// Everything that makes what people write canonical. To stay small, import the one file that you need: only
// document.ts and its users (terms, extra, openapi) load YAML, and only customers.ts loads the CSV parser.

export { badFile, badValue, type Fault, Faults, InputError } from "./faults.ts";
export { type CredentialsFile, readCredentials } from "./files/credentials.ts";
export { type Customer, type CustomersOptions, customerTokenId, readCustomers } from "./files/customers.ts";
export { readExtra } from "./files/extra.ts";
export { type OpenApiOptions, type OpenApiRoutes, routesFromOpenApi } from "./files/openapi.ts";
export { readTerms } from "./files/terms.ts";
export { readDocument } from "./syntax/document.ts";
export { INPUT_LIMITS, type Source } from "./syntax/encoding.ts";
export { namedFields } from "./syntax/names.ts";
export { readDate } from "./values/dates.ts";
export { readField, routeNotes, termsWarnings } from "./values/fields.ts";
export { readAccountId, readPublicKey, readUrl } from "./values/identifiers.ts";
export { readCount, readDuration, readNearAmount } from "./values/numbers.ts";
export { readRoutes } from "./values/routes.ts";
