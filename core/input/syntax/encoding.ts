import { badFile } from "../faults.ts";

/** A file's bytes, or its text. */
export type Source = Uint8Array | string;

export const INPUT_LIMITS = {
  /** A terms, price or `extra` file. */
  documentBytes: 1 << 20,
  credentialsBytes: 1 << 16,
  openApiBytes: 16 << 20,
  /** The YAML parser takes over 1 kB of memory for each value. */
  yamlBytes: 8 << 20,
  yamlValues: 250_000,
  openApiPaths: 5000,
  customersBytes: 16 << 20,
  customers: 50_000,
  /** Levels of objects and lists. */
  depth: 100,
} as const;

export function isSource(input: unknown): input is Source {
  return typeof input === "string" || ArrayBuffer.isView(input);
}

const OTHER_FORMATS: [start: string, what: string][] = [
  ["PK\x03\x04", "a spreadsheet or a zip archive"],
  ["\xd0\xcf\x11\xe0", "an Excel or Word file"],
  ["\x1f\x8b", "compressed with gzip"],
  ["%PDF", "a PDF"],
  ["{\\rtf", "rich text"],
];

// Bytes 0x80 to 0x9f. Some Node versions decode "windows-1252" as Latin-1, which has only controls there.
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

function strictly(encoding: string, bytes: Uint8Array): string | null {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return null;
  }
}

function decodeBytes(bytes: Uint8Array): string {
  const head = String.fromCharCode(...bytes.subarray(0, 8));
  const other = OTHER_FORMATS.find(([start]) => head.startsWith(start));
  if (other) badFile(`the file is ${other[1]}; save it as plain text (CSV, JSON or YAML)`);

  const littleEndian = head.startsWith("\xff\xfe") || head[1] === "\0";
  if (littleEndian || head.startsWith("\xfe\xff") || head[0] === "\0") {
    const encoding = littleEndian && !head.startsWith("\xfe\xff") ? "utf-16le" : "utf-16be";
    return strictly(encoding, bytes) ?? badFile("the file is broken UTF-16; save it as UTF-8");
  }
  const text = strictly("utf-8", bytes);
  if (text !== null) return text;
  // Where some of it is UTF-8, reading it all as Windows-1252 would garble that part.
  if (/[^\0-\x7f\ufffd]/.test(new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes))) {
    badFile("the file is not valid UTF-8 throughout; save it again as UTF-8");
  }
  const western = new TextDecoder("windows-1252").decode(bytes);
  // Western words seldom have four accented letters in a row; Cyrillic, Greek and Asian code pages do.
  if (/[^\0-\x7f]{4}/.test(western)) badFile("the file is in an encoding that cannot be told; save it as UTF-8");
  return western.replace(/[\x80-\x9f]/g, (control) => WINDOWS_1252.charAt(control.charCodeAt(0) - 0x80));
}

/** Reads UTF-8, UTF-16 or Windows-1252, and gives text without a BOM whose lines end in LF. */
export function decodeText(source: Source, maxBytes: number): string {
  if (source.length > maxBytes) badFile(`the file is larger than the limit of ${maxBytes / 1024} KiB`);
  const text = typeof source === "string" ? source : decodeBytes(source);
  if (text.includes("\0")) badFile("the file holds NUL bytes, so it is binary or UTF-32; save it as UTF-8 text");
  const plain = text.replace(/^\ufeff+/, "").replace(/\r\r?\n|\r/g, "\n");
  // A code fence that was copied along. Its line stays, so that line numbers hold.
  return /^```\w*\n/.test(plain)
    ? plain
        .replace(/^.*/, "")
        .trimEnd()
        .replace(/\n```$/, "")
    : plain;
}
