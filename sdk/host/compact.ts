/** A copy in one piece. V8 keeps a joined string as a tree of its parts, and a slice keeps its whole source alive. */
export function compact(ascii: string): string {
  return Buffer.from(ascii, "latin1").toString("latin1");
}
