// A document's operations as a guard must know them. None is left out, even if no route could grant it.
import type { DocumentedOperation } from "../../terms/operations.ts";
import { spellRoute } from "../values/route-parts.ts";
import { type OperationsOptions, readOperations } from "./operations.ts";

function documented({ method, path }: { method: string; path: string }): DocumentedOperation {
  const plain = path
    // Some documents tell operations of one path apart by a query or a fragment.
    .replace(/[?#].*/s, "")
    .replace(/\/\{(\*|\w+\+)\}$/, "/*")
    .replace(/\{[^{}]*\}/g, "{parameter}");
  return { method, path: spellRoute(plain), finalSlash: plain !== "/" && plain.endsWith("/") };
}

export function documentedOperations(input: unknown, options?: OperationsOptions): DocumentedOperation[] {
  return readOperations(input, options).operations.map(documented);
}
