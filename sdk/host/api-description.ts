// What a guard is told of the API behind it: its OpenAPI document, and what it makes of an encoded slash.
import { fileURLToPath, pathToFileURL } from "node:url";
import { readFileUpTo, whyUnread } from "../../chain/read-file.ts";
import { quote, RoditError } from "../../core/errors.ts";
import { INPUT_LIMITS } from "../../core/input/syntax/encoding.ts";
import {
  type Api,
  type ApiDescription,
  compileApi,
  type DocumentedOperation,
  documentsNoRoute,
} from "../../core/terms/operations.ts";
import type { Token } from "../../core/token/token.ts";
import type { Logger } from "./log.ts";
import { badSetting, setting, type WithEnv } from "./settings.ts";

export interface ApiOptions extends WithEnv {
  /**
   * The API's OpenAPI document, or its file in JSON or YAML. A client's `:parameter` does not open an operation that
   * it spells out. Default: `RODIT_OPENAPI`, or none.
   */
  openapi?: string | object;
  /** `keep` if the API does not split a path at `%2F`, which lets one stand in a `:parameter`. Default: `split`. */
  encodedSlashes?: ApiDescription["encodedSlashes"];
}

function documentBytes(path: string): Uint8Array {
  try {
    return readFileUpTo(path, INPUT_LIMITS.openApiBytes);
  } catch (error) {
    const remedy = "Give the document's file, or the document as an object. A URL is not fetched.";
    throw badSetting(`Cannot read the OpenAPI document at ${quote(path)} (${whyUnread(error)})`, remedy);
  }
}

async function operationsOf(document: string | object): Promise<DocumentedOperation[]> {
  // Loaded on demand, since it brings the YAML parser.
  const { documentedOperations } = await import("../../core/input/openapi/documented.ts");
  if (typeof document !== "string") return documentedOperations(document);
  const read = (url: URL): Uint8Array => documentBytes(fileURLToPath(url));
  return documentedOperations(documentBytes(document), { files: { url: pathToFileURL(document), read } });
}

export async function readApiDescription(options: ApiOptions): Promise<ApiDescription> {
  const { encodedSlashes = "split", openapi = setting(options, "RODIT_OPENAPI") } = options;
  if (encodedSlashes !== "keep" && encodedSlashes !== "split") {
    throw badSetting(`encodedSlashes must be keep or split, not ${quote(String(encodedSlashes))}`);
  }
  try {
    return { encodedSlashes, operations: openapi === undefined ? undefined : await operationsOf(openapi) };
  } catch (error) {
    if (!(error instanceof RoditError) || error.code === "INVALID_SETTING") throw error;
    throw badSetting(`The OpenAPI document (RODIT_OPENAPI) cannot be used: ${error.message}`, undefined, error);
  }
}

/** Such a document keeps no sibling closed, and nothing else would show it. */
export function warnOfStrayDocument(description: ApiDescription, { token_id, metadata }: Token, logger: Logger): void {
  if (!documentsNoRoute(metadata.permissioned_routes, description)) return;
  logger.warn(
    `No operation of the OpenAPI document is among the routes of ${token_id}, so the document protects none. ` +
      "If the API is mounted below a path, put that in the document's `servers`",
  );
}

/** The operations that a verifier knows of. A program's own `Verifier` may have no more than its token's routes. */
export function apiOf(verifier: { api?: Api; token: Token }): Api {
  return verifier.api ?? compileApi(verifier.token.metadata.permissioned_routes);
}
