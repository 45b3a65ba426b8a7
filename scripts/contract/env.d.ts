/**
 * What this build adds to the `env` object of near-sdk-js; `engine/bindings.c` implements it.
 *
 * Text crosses to the host as UTF-8. Bytes that are not UTF-8, and a string with a lone surrogate, throw a TypeError.
 */
declare const env: {
  /** The call's arguments, or "" without any. */
  input_text(): string;
  return_text(text: string): void;
  log_text(text: string): void;
  /** Ends the call with exactly this message. No `catch` or `finally` runs. */
  panic(message: string): never;

  storage_get(key: string): string | null;
  storage_set(key: string, value: string): void;
  storage_has(key: string): boolean;
  /** Whether the key existed. */
  storage_delete(key: string): boolean;
  /** Deletes the key and gives what it held, for less than a read and a delete. */
  storage_take(key: string): string | null;
  /** The account's storage usage, in bytes. */
  storage_bytes(): number;

  predecessor(): string;
  current_account(): string;
  /** The block's time, in whole Unix milliseconds. */
  now_ms(): number;

  /** False, where the host would abort the call, for a signature that is not 64 bytes or a key that is not 32. */
  ed25519_verify(signature: Uint8Array, message: string | Uint8Array, publicKey: Uint8Array): boolean;

  /** The text's size in UTF-8, or -1 if it holds a lone surrogate. */
  utf8_length(text: string): number;
  /** Null for a character outside the alphabet, or for more than 128 characters. */
  base58_decode(text: string): Uint8Array | null;
  /** Unpadded base64url in its one canonical spelling, or else null. */
  base64url_decode(text: string): Uint8Array | null;
};

/** The NEP-330 fields that the build knows. They come from package.json alone, so they never vary by machine. */
declare const BUILD: {
  version: string;
  link: string | null;
  build_info: {
    build_environment: string;
    source_code_snapshot: string;
    contract_path: string;
    build_command: string[];
    output_wasm_path: string;
  };
};
