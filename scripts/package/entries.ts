// The two packages and their entry points. package.json's `exports` lists them: `./dist/X.js` is built from `X.ts`.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../contract/files.ts";

export interface Entry {
  /** As a program imports it, such as `rodit-kit/verifier`. */
  name: string;
  /** The source's path without its extension, such as `sdk/verifier/index`. */
  stem: string;
}

export interface Package {
  name: string;
  /** Where its package.json is. */
  folder: string;
  entries: Entry[];
}

interface Manifest {
  name: string;
  version: string;
  keywords: string[];
  license: string;
  engines: Record<string, string>;
  imports: object;
  exports: Record<string, string | { import: string }>;
  dependencies: Record<string, string>;
}

export const MANIFEST: Manifest = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));

const entries = Object.entries(MANIFEST.exports).flatMap(([subpath, target]) =>
  typeof target === "string"
    ? []
    : { name: MANIFEST.name + subpath.slice(1), stem: target.import.slice("./dist/".length, -".js".length) },
);

export const KIT: Package = { name: MANIFEST.name, folder: ROOT, entries };

const SHARED = /^rodit-kit\/(verifier|adapters|client|browser|testing|workers)$/;

export const VERIFIER: Package = {
  name: "rodit-verifier",
  folder: join(ROOT, "build/rodit-verifier"),
  entries: [
    { name: "rodit-verifier", stem: "sdk/rodit-verifier" },
    ...entries
      .filter(({ name }) => SHARED.test(name))
      .map(({ name, stem }) => ({ name: name.replace(KIT.name, "rodit-verifier"), stem })),
  ],
};

/** Those of both packages. */
export const ENTRIES: Entry[] = [...KIT.entries, ...VERIFIER.entries];

/** `@scure/base` for `@scure/base/index.js`. */
export function packageOf(specifier: string): string {
  return specifier.split("/", specifier.startsWith("@") ? 2 : 1).join("/");
}
