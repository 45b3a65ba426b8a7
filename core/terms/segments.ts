// A route's segment is text, a `:parameter`, a final `*`, or a mix of text and parameters such as `{id}.json`.

/** Stands for a mixed segment's parameters, whose names mean nothing. No text of a route holds it. */
const GAP = "{";

export const isOpen = (segment: string): boolean => segment === "*" || segment[0] === ":";
export const isMixed = (segment: string): boolean => segment.includes(GAP);

export function shapeOf(segment: string): string {
  return segment.replace(/\{[^{}]*\}/g, GAP);
}

/** The text before, between and after a segment's parameters. */
export function textsOf(segment: string): string[] {
  return shapeOf(segment).split(GAP);
}

/**
 * Whether `segment` is these texts with at least `gap` characters between each two. Given another segment's shape, it
 * says whether they match all that the other does.
 */
export function fits(texts: readonly string[], segment: string, gap = 1): boolean {
  const first = texts[0] as string;
  if (texts.length === 1) return segment === first;
  const last = texts[texts.length - 1] as string;
  if (!segment.endsWith(last) || !segment.startsWith(first)) return false;
  let end = first.length;
  for (let at = 1; at < texts.length - 1; at++) {
    const text = texts[at] as string;
    const start = segment.indexOf(text, end + gap);
    if (start < 0) return false;
    end = start + text.length;
  }
  return end + gap <= segment.length - last.length;
}

/** Null for escapes that are broken, or are not UTF-8. */
export function decoded(text: string): string | null {
  try {
    return decodeURIComponent(text);
  } catch {
    return null;
  }
}

/** Routers may ignore letter case and decode escapes. Two segments that fold alike may reach one handler. */
export function fold(segment: string): string {
  return (segment.includes("%") ? (decoded(segment) ?? segment) : segment).toLowerCase();
}
