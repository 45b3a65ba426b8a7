// Field and column names, however they are spelt.
import { quote } from "../../errors.ts";
import { badValue, Faults } from "../faults.ts";

/** `Max Requests`, `maxRequests` and `MAX_REQUESTS` fold to the same. */
export function foldName(name: string): string {
  return name.toLowerCase().replace(/[\s_.-]/g, "");
}

export function editDistance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (let i = 0; i < from.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < to.length; j++) {
      const replace = (row[j] as number) + (from[i] === to[j] ? 0 : 1);
      next.push(Math.min(replace, (row[j + 1] as number) + 1, (next[j] as number) + 1));
    }
    row = next;
  }
  return row[to.length] as number;
}

/** The known name that `name` is most likely a slip for. */
export function closestName(name: string, known: readonly string[]): string | undefined {
  const folded = foldName(name).slice(0, 64);
  const [best] = known
    .map((candidate) => ({ candidate, distance: editDistance(folded, foldName(candidate)) }))
    .sort((a, b) => a.distance - b.distance);
  return best && best.distance <= Math.max(2, Math.ceil(folded.length / 3)) ? best.candidate : undefined;
}

/** Gives the known name that `key` spells, or refuses with the likeliest one. `hints` are by folded name. */
export function knownName<Name extends string>(
  key: string,
  names: readonly Name[],
  hints?: ReadonlyMap<string, string>,
): Name {
  const folded = foldName(key);
  const name = names.find((candidate) => foldName(candidate) === folded);
  if (name) return name;
  const likely = hints?.get(folded) ?? closestName(key, names);
  return badValue(quote(key), `unknown field; ${likely ? `did you mean ${likely}?` : `use ${names.join(", ")}`}`);
}

/** An object's values under their known names. Unknown and repeated names are faults. */
export function namedFields<Name extends string>(
  source: Record<string, unknown>,
  names: readonly Name[],
  field: string,
): Partial<Record<Name, unknown>> {
  const fields: Partial<Record<Name, unknown>> = {};
  Faults.map(field, Object.entries(source), ([key, value]) => {
    const name = knownName(key, names);
    if (name in fields) badValue(field, `${name} is given twice; keep one`);
    fields[name] = value;
  });
  return fields;
}
