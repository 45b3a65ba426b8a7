import { METADATA_FIELDS } from "../../core/terms/metadata.ts";
import type { Token } from "../../core/token.ts";

const REMEMBERED_TEXTS = 4096;
const PLAN_FIELDS = METADATA_FIELDS.filter(
  (field) => field !== "serviceprovider_signature" && field !== "userselected_dn",
);

/** Makes frozen copies of tokens that share their equal parts, so that customers on one plan cost little each. */
export class TokenPacker {
  readonly #parts = new Map<string, unknown>();

  pack(token: Token): Token {
    const metadata = { ...token.metadata };
    for (const field of PLAN_FIELDS) metadata[field] = this.#text(metadata[field]);
    const keys = token.keys.map((key) => Object.freeze({ ...key, uses: this.#value(key.uses) }));
    return Object.freeze({
      ...token,
      parent_id: token.parent_id && this.#text(token.parent_id),
      metadata: Object.freeze(metadata),
      extra: this.#text(token.extra),
      keys: Object.freeze(keys) as Token["keys"],
      approved_account_ids: this.#value(token.approved_account_ids),
    });
  }

  #text(text: string): string {
    return this.#share(text, () => text);
  }

  /** No term holds a NUL, so a text and a value never share a name. */
  #value<T extends object>(value: T): T {
    return this.#share(`\0${JSON.stringify(value)}`, () => Object.freeze(structuredClone(value)));
  }

  #share<T>(name: string, make: () => T): T {
    if (!this.#parts.has(name)) {
      if (this.#parts.size >= REMEMBERED_TEXTS) this.#parts.clear();
      this.#parts.set(name, make());
    }
    return this.#parts.get(name) as T;
  }
}
