// Where a document says that its API is mounted.
import { quote } from "../../errors.ts";
import { badFile } from "../faults.ts";
import { fieldOf } from "./references.ts";

/** With a slash before it and none after, so that the root is empty. */
export function asBasePath(path: string): string {
  return `/${path.trim().replace(/^\.?\//, "")}`.replace(/\/\.?$/, "");
}

function serverPath(server: unknown): string {
  const url = fieldOf(server, "url");
  if (typeof url !== "string") return badFile("each entry of servers needs a url");
  const filled = url.trim().replace(/\{([^{}]+)\}/g, (whole, name: string) => {
    const value = fieldOf(fieldOf(fieldOf(server, "variables"), name), "default");
    return typeof value === "string" || typeof value === "number" ? String(value) : whole;
  });
  // People leave the scheme out, as in api.example.com/v1 or localhost:3000.
  const origin = /^(?:[^/]*\/\/[^/]*|localhost\b[^/]*|[^/]+\.[a-z]{2,}(?=\/|$)|[^/]+:\d+)/i;
  const base = asBasePath(filled.replace(origin, "").replace(/[?#].*/, ""));
  return /[{}]/.test(base) ? badFile(`the server ${quote(url)} has a variable without a default; give it one`) : base;
}

/** The base path of the first server, where `node` lists any. */
export function basePathOf(node: unknown, warnings: Set<string>): string | undefined {
  const [base, ...others] = new Set([fieldOf(node, "servers") ?? []].flat().map(serverPath));
  if (others.length > 0) {
    const named = others.map((other) => quote(other || "/")).join(", ");
    warnings.add(`the servers differ in their base path; the routes are under ${quote(base || "/")}, not ${named}`);
  }
  return base;
}
