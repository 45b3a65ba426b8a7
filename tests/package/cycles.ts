import { posix } from "node:path";

const RELATIVE_IMPORT = /\b(?:from|import)\s*\(?\s*"(\.[^"]+)"/g;
const ENTRY_POINT = /(^|\/)(index|main)\.tsx?$/;

/**
 * The rings of folders that import each other, each as one import for every step. Within a folder, each subfolder is
 * one part, and so are the folder's own files together. An entry point stands apart while nothing below imports it.
 */
export function folderCycles(sources: Map<string, string>): string[][] {
  const imports = [...sources].flatMap(([from, text]) =>
    [...text.matchAll(RELATIVE_IMPORT)].map(([, path]) => ({ from, to: posix.join(posix.dirname(from), path) })),
  );
  const standsApart = (file: string) =>
    ENTRY_POINT.test(file) &&
    !imports.some(({ from, to }) => to === file && from.startsWith(`${posix.dirname(file)}/`));

  const edges = new Map<string, Map<string, string>>();
  for (const { from, to } of imports.filter(({ to }) => sources.has(to))) {
    const depth = from.split("/").findIndex((name, at) => name !== to.split("/")[at]);
    const [source, target] = [from, to].map((file) => {
      const part = file.split("/", depth + 1).join("/");
      return part !== file || standsApart(file) ? part : `${posix.dirname(file)}/*`;
    });
    if (source !== target) edges.set(source, (edges.get(source) ?? new Map()).set(target, `${from} imports ${to}`));
  }

  const cycles: string[][] = [];
  const finished = new Set<string>();
  function visit(part: string, trail: { part: string; step: string }[]) {
    const start = trail.findIndex((each) => each.part === part);
    if (start >= 0) return void cycles.push(trail.slice(start).map(({ step }) => step));
    if (finished.has(part)) return;
    for (const [next, step] of edges.get(part) ?? []) visit(next, [...trail, { part, step }]);
    finished.add(part);
  }
  for (const part of edges.keys()) visit(part, []);
  return cycles;
}
