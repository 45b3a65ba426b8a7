// package.json's `exports` is the one list of entry points: `./dist/X.js` is built from `X.ts`.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../contract/files.ts";

export const DIST = join(ROOT, "dist");

export interface Entry {
  /** As a program imports it, such as `rodit-kit/verifier`. */
  name: string;
  /** The source's path without its extension, such as `sdk/verifier/index`. */
  stem: string;
}

interface Manifest {
  name: string;
  exports: Record<string, string | { import: string }>;
}

const manifest: Manifest = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));

export const ENTRIES: Entry[] = Object.entries(manifest.exports).flatMap(([subpath, target]) =>
  typeof target === "string"
    ? []
    : { name: manifest.name + subpath.slice(1), stem: target.import.slice("./dist/".length, -".js".length) },
);
