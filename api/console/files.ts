// The built console, held in memory: a rebuild or an upgrade on disk cannot take files from under an open page.
import { readFileSync } from "node:fs";
import { extname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { arrayOf, object, oneOf, string } from "../../core/shape.ts";

export const MANIFEST = "manifest.json";
export const MANIFEST_VERSION = "1";

export const parseManifest = object({
  version: oneOf([MANIFEST_VERSION]),
  /** What was built, by path within the folder. */
  files: arrayOf(string),
  /** What it was built from, by path within the checkout, and the hash of those. */
  inputs: arrayOf(string),
  hash: string,
});

const TYPES: Record<string, string> = {
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".md": "text/plain; charset=utf-8",
  ".svg": "image/svg+xml",
  ".woff2": "font/woff2",
};

export interface ConsoleFile {
  type: string;
  bytes: Buffer;
  gzipped(): Buffer;
}

export interface ConsoleFiles {
  page: string;
  assets: Map<string, ConsoleFile>;
}

export function readConsoleFiles(folder: string): ConsoleFiles {
  const { files } = parseManifest(JSON.parse(readFileSync(join(folder, MANIFEST), "utf8")), MANIFEST);
  const assets = new Map<string, ConsoleFile>();
  for (const name of files) {
    const type = TYPES[extname(name)];
    if (!type) continue;
    const bytes = readFileSync(join(folder, name));
    let gzipped: Buffer | undefined;
    assets.set(name, { type, bytes, gzipped: () => (gzipped ??= gzipSync(bytes, { level: 9 })) });
  }
  return { page: readFileSync(join(folder, "index.html"), "utf8"), assets };
}
