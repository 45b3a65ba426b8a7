// `$ref`, within a document and into the files beside it.
import { quote } from "../../errors.ts";
import { isObject } from "../../shape.ts";
import { badFile, InputError } from "../faults.ts";
import { readDocument } from "../syntax/document.ts";
import { INPUT_LIMITS, type Source } from "../syntax/encoding.ts";
import { foldName } from "../syntax/names.ts";

/** How to reach the other files of a document that is split. */
export interface LocalFiles {
  /** The `file:` URL of the document itself. */
  url: URL;
  read(url: URL): Source;
}

/** A part of a document, with the file from which its own references start. */
export interface Part {
  value: unknown;
  file: string;
}

const MAX_HOPS = 16;
const NOT_LOCAL = /^([a-z][a-z\d+.-]*:|[/\\]{2})/i;

/** The specification's names have one case, but a `basepath` that was ignored would grant the wrong routes. */
export function fieldOf(node: unknown, name: string): unknown {
  return isObject(node) ? Object.entries(node).find(([key]) => foldName(key) === foldName(name))?.[1] : undefined;
}

/** RFC 6901. People often leave out the escapes that a URL needs, so only braces and spaces are decoded. */
function pointAt(document: unknown, pointer: string): unknown {
  let target = document;
  for (const step of pointer.split("/").slice(1)) {
    const name = step
      .replace(/%(7B|7D|20)/gi, decodeURIComponent)
      .replaceAll("~1", "/")
      .replaceAll("~0", "~");
    target = Object.entries(typeof target === "object" ? (target ?? {}) : {}).find(([key]) => key === name)?.[1];
  }
  return target;
}

export class References {
  readonly root: Part;
  readonly #files: LocalFiles | undefined;
  readonly #documents = new Map<string, unknown>();
  #bytes = 0;

  constructor(document: unknown, files?: LocalFiles) {
    this.root = { value: document, file: files?.url.href ?? "" };
    this.#files = files;
    this.#documents.set(this.root.file, document);
  }

  /** An object's fields over those of what it refers to. `place` names it in an error. */
  fields({ value, file }: Part, place: string, hops = 0): Map<string, Part> {
    const own = Object.entries(isObject(value) ? value : {}).filter(([key]) => foldName(key) !== "$ref");
    const fields = own.map(([key, field]): [string, Part] => [key, { value: field, file }]);
    const reference = fieldOf(value, "$ref");
    if (typeof reference !== "string") return new Map(fields);

    const refuse = (problem: string): never => badFile(`${place} refers to ${quote(reference)}, which ${problem}`);
    const [path = "", pointer = ""] = reference.trim().split("#");
    const targetFile = path === "" ? file : this.#load(path, file, refuse);
    const target = pointAt(this.#documents.get(targetFile), pointer);
    if (!isObject(target) || hops === MAX_HOPS) refuse("is missing or refers back to it");
    return new Map([...this.fields({ value: target, file: targetFile }, place, hops + 1), ...fields]);
  }

  #load(path: string, from: string, refuse: (problem: string) => never): string {
    if (NOT_LOCAL.test(path.replace(/[\0- ]/g, "")))
      refuse("is a URL; save it beside the document, and refer to that file");
    if (!this.#files) return refuse("is another file; bundle the document into one file first");
    const url = new URL(path, from);
    if (this.#documents.has(url.href)) return url.href;

    const source = this.#files.read(url);
    this.#bytes += source.length;
    if (this.#bytes > INPUT_LIMITS.openApiBytes) refuse(`takes its files past ${INPUT_LIMITS.openApiBytes >> 20} MB`);
    try {
      this.#documents.set(url.href, readDocument(source, INPUT_LIMITS.openApiBytes));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      refuse(`cannot be read: ${error.message}`);
    }
    return url.href;
  }
}
