import { nullable, object, type Parser, string } from "../shape.ts";
import type { TokenClass } from "./token.ts";

/** What wallets show for one class of token. A `reference` is inline JSON, or a URL with its base64 SHA-256. */
export interface ClassMetadata {
  name: string;
  symbol: string;
  icon: string | null;
  reference: string | null;
  reference_hash: string | null;
}

/** NEP-177's contract metadata. */
export interface ContractMetadata extends ClassMetadata {
  spec: string;
  base_uri: string | null;
}

/** The contract's whole state apart from its tokens. */
export interface Collection {
  /** The network that offers must name. */
  network: string;
  admin_id: string;
  /** The account that has been offered the admin role and has not yet accepted it. */
  pending_admin_id: string | null;
  metadata: ContractMetadata;
  classes: Record<TokenClass, ClassMetadata>;
}

export function parseCollection(value: unknown, path = "collection"): Collection {
  const optional = nullable(string);
  const shared = { name: string, symbol: string, icon: optional, reference: optional, reference_hash: optional };
  const ofClass: Parser<ClassMetadata> = object(shared);
  return object<Collection>({
    network: string,
    admin_id: string,
    pending_admin_id: optional,
    metadata: object({ spec: string, ...shared, base_uri: optional }),
    classes: object({ root: ofClass, server: ofClass, client: ofClass }),
  })(value, path);
}
