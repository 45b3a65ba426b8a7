// RFC 4180, for a spreadsheet or a terminal to show as text.
import type { FastifyReply } from "fastify";
import type { OpenStream } from "./stream.ts";

/** Spreadsheets run a cell that starts with one of these, some of them after blanks, or in full width. */
const FORMULA = /^\s*[=+\-@＝＋－＠]/;
/** Control characters, and the marks that reorder text. */
const INVISIBLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

function cell(value: string | number | boolean | null | undefined): string {
  if (typeof value !== "string") return String(value ?? "");
  const visible = value.replace(INVISIBLE, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  const inert = FORMULA.test(visible) ? `'${visible}` : visible;
  // A reader that splits on semicolons ignores our quotes, and would find the start of a cell after each.
  const whole = inert.replace(/;(?=[\s"]*[=+\-@＝＋－＠])/g, ";'");
  return /[",;]/.test(whole) ? `"${whole.replaceAll('"', '""')}"` : whole;
}

export function csvLine(values: readonly (string | number | boolean | null | undefined)[]): string {
  return `${values.map(cell).join(",")}\r\n`;
}

/** A fault before the first piece is answered as an error; a later one breaks the connection. */
export type SendCsv = (reply: FastifyReply, name: string, pieces: AsyncGenerator<string>) => Promise<void>;

export function csvSender(openStream: OpenStream): SendCsv {
  return async (reply, name, pieces) => {
    let piece = await pieces.next();
    const stream = openStream(reply, {
      "content-type": "text/csv; charset=utf-8",
      "content-disposition": `attachment; filename="${name}"`,
    });
    try {
      for (; !piece.done && !stream.closed.aborted; piece = await pieces.next()) await stream.write(piece.value);
      stream.end();
    } catch (error) {
      reply.log.error({ err: error }, "export failed");
      stream.abort();
    }
  };
}
