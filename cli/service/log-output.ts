// Writes log lines to stderr without ever waiting for it, so that a full disk or an unread pipe stops no request.
import { writeSync } from "node:fs";

const MOST_WAITING_BYTES = 2 ** 20;
const RETRY_MS = 100;

export class LogOutput {
  /** Lines that found no room. */
  dropped = 0;

  readonly #waiting: Buffer[] = [];
  readonly #onRecovered: (dropped: number) => void;
  #bytes = 0;
  #told = 0;
  #retry: NodeJS.Timeout | undefined;

  /** `onRecovered` hears how many lines were dropped, once lines can be written again. */
  constructor(onRecovered: (dropped: number) => void) {
    this.#onRecovered = onRecovered;
    process.on("exit", () => this.#flush());
  }

  write(line: string): void {
    if (this.#bytes >= MOST_WAITING_BYTES) return void this.dropped++;
    const bytes = Buffer.from(line);
    this.#waiting.push(bytes);
    this.#bytes += bytes.length;
    if (!this.#retry) this.#flush();
  }

  #flush(): void {
    this.#retry = undefined;
    try {
      // Any child process that inherits a pipe makes it wait again, for us too. Node has no public way to undo that.
      const { isTTY, _handle } = process.stderr as { isTTY: boolean; _handle?: { setBlocking?(on: boolean): void } };
      if (!isTTY) _handle?.setBlocking?.(false);
      for (let line = this.#waiting[0]; line; line = this.#waiting[0]) {
        const written = writeSync(2, line);
        this.#bytes -= written;
        if (written < line.length) this.#waiting[0] = line.subarray(written);
        else this.#waiting.shift();
      }
    } catch {
      this.#retry = setTimeout(() => this.#flush(), RETRY_MS).unref();
      return;
    }
    const untold = this.dropped - this.#told;
    this.#told = this.dropped;
    if (untold > 0) this.#onRecovered(untold);
  }
}
