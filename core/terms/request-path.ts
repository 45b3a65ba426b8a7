import { LIMITS } from "../limits.ts";

/** What RFC 3986 allows in a path, less `;`, which some servers cut at; and what browsers leave unescaped. */
const PLAIN = /^\/[\w\-.~!$&'()*+,=:@%/[\]|^]*$/;

/**
 * Escapes that one parser decodes and another does not, to a different route: controls, letters, digits, `-._~`,
 * the delimiters `/\?#;`, and a second layer of escaping.
 */
const AMBIGUOUS_ESCAPE = /%(?:[01].|2[3D-F]|3[\dBF]|4[^0]|5[\dACF]|6[^0]|7[\dAEF]|25[\dA-Fa-f]{2}|25%)/;

function normaliseEscapes(path: string): string | null {
  try {
    decodeURIComponent(path);
  } catch {
    return null;
  }
  const normal = path.replace(/%../g, (sequence) => sequence.toUpperCase());
  return AMBIGUOUS_ESCAPE.test(normal) ? null : normal;
}

/**
 * The segments of a request target's path, with escapes kept and in upper case. The query and one final slash are
 * dropped. Null for any path that two parsers could read differently: the one checked must be the one that runs.
 */
export function readPath(target: string): string[] | null {
  const query = target.indexOf("?");
  const raw = query < 0 ? target : target.slice(0, query);
  if (raw.length > LIMITS.pathLength || !PLAIN.test(raw) || (query >= 0 && target.includes("#", query))) return null;
  const path = raw.includes("%") ? normaliseEscapes(raw) : raw;
  if (path === null) return null;
  const segments: string[] = [];
  for (let start = 1; start < path.length; ) {
    const slash = path.indexOf("/", start);
    const end = slash < 0 ? path.length : slash;
    const segment = path.slice(start, end);
    if (segment === "" || segment === "." || segment === "..") return null;
    segments.push(segment);
    start = end + 1;
  }
  return segments;
}
