// Everything that the CLI prints goes through here, because labels, ids and errors can hold anyone's text.
import { pipeline } from "node:stream/promises";

/** Controls, which terminals obey, and the marks that reorder or break lines. */
const UNSAFE = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}\p{Cs}]/gu;

function spell(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** One line that shows `text` and does nothing else. */
export function safe(text: string): string {
  return text.replace(UNSAFE, spell);
}

/** JSON that parses to `value` and is safe to show: `JSON.stringify` alone leaves C1 controls and bidi marks in. */
export function safeJson(value: unknown, indent = 0): string {
  return JSON.stringify(value, null, indent).split("\n").map(safe).join("\n");
}

let printedJson = false;

/** Only the first value: a service that has said that it is ready may still fail, and says so on stderr. */
export function printJson(value: unknown): void {
  if (!printedJson) process.stdout.write(`${safeJson(value)}\n`);
  printedJson = true;
}

export function printLines(lines: readonly string[]): void {
  process.stdout.write(lines.map((line) => `${safe(line)}\n`).join(""));
}

/** Pieces that are safe to show already. A reader that has had enough, such as `head`, is no failure. */
export async function printStream(pieces: AsyncIterable<string | Uint8Array>): Promise<void> {
  await pipeline(pieces, process.stdout, { end: false }).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });
}

/** Progress and warnings. They go to stderr, so that stdout holds the result alone. */
export function note(message: string): void {
  process.stderr.write(`${safe(message)}\n`);
}

/** Rows in aligned columns. */
export function table(rows: readonly (readonly string[])[], indent = ""): string[] {
  const cells = rows.map((row) => row.map(safe));
  const widths: number[] = [];
  for (const row of cells) {
    row.forEach((cell, column) => {
      widths[column] = Math.max(widths[column] ?? 0, cell.length);
    });
  }
  return cells.map((row) =>
    (indent + row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join("  ")).trimEnd(),
  );
}
