// The memory store with a journal: a line of JSON for each row that has changed, appended and synced each second.
// The last line of a row counts. When most lines are outdated the file is written anew.
import { mkdirSync, readFileSync } from "node:fs";
import { access, open, rename } from "node:fs/promises";
import { resolve } from "node:path";
import { lockFolder } from "../../chain/folder-lock.ts";
import { RoditError } from "../../core/errors.ts";
import { arrayOf, count, string, tryJson } from "../../core/shape.ts";
import { messageOf } from "../host/log.ts";
import { readCounter, storedCounter } from "./counters.ts";
import { MemoryStore, type Table } from "./memory.ts";
import { type Count, parseSession, type StoreOptions, type Taking } from "./types.ts";

const HEADER = '{"format":"rodit-verifier-store","version":1}';
const TABLES = ["sessions", "proofs", "counters"] as const;
const SAVE_MS = 1000;
const SPARE_LINES = 10_000;
/** Requests are served between two writes. */
const LINES_PER_WRITE = 2000;

type Keys = Record<Table, Iterable<string>>;
const noKeys = (): Record<Table, Set<string>> => ({ sessions: new Set(), proofs: new Set(), counters: new Set() });

export class FileStore extends MemoryStore {
  override readonly kind = "file";
  readonly #path: string;
  readonly #unlock: () => void;
  readonly #saver: NodeJS.Timeout;
  #dirty = noKeys();
  /** Lines in the file; Infinity when its end cannot be trusted, so that it is written anew. */
  #lines = Number.POSITIVE_INFINITY;
  #saving: Promise<void> | null = null;
  #failure: Error | null = null;

  constructor(path: string, options: StoreOptions = {}) {
    super(options);
    this.#path = resolve(path);
    let unlock = (): void => {};
    try {
      mkdirSync(`${this.#path}.lock`, { recursive: true });
      unlock = lockFolder(`${this.#path}.lock`, (holder) => {
        const remedy = "A file store serves one process. For several, set RODIT_STORE_URL to Redis or Postgres.";
        return new RoditError("STORE_LOCKED", `${this.#path} is in use by ${holder}`, { remedy });
      });
      this.#load();
    } catch (error) {
      unlock();
      void super.close();
      throw error instanceof RoditError ? error : this.#unusable(messageOf(error));
    }
    this.#unlock = unlock;
    this.#guardSessions();
    this.sweep((options.now ?? Date.now)());
    this.changed = (table, key) => this.#dirty[table].add(key);
    this.#saver = setInterval(() => void this.#saveOnce(), SAVE_MS).unref();
  }

  /** While the file cannot be written, nothing is granted that a restart would forget. */
  override count(count: Count): Taking {
    if (this.#failure && count.kind === "reserve") throw this.#failure;
    return super.count(count);
  }

  /**
   * Programs open and close sessions too, and one row that cannot be read back would stop the next start. A logout is
   * done only once a restart cannot undo it.
   */
  #guardSessions(): void {
    const { open, close } = this.sessions;
    this.sessions.open = (session) => open(parseSession(session, "a session"));
    this.sessions.close = (id, reason, nowMs) => {
      const closed = close(id, string(reason, "reason"), count(Math.floor(nowMs), "nowMs"));
      return this.#flush().then(() => closed);
    };
  }

  /** Saves all that has changed so far, or rejects. */
  async #flush(): Promise<void> {
    if (!this.changed) throw this.#unusable("it has been closed");
    await this.#saving;
    await this.#saveOnce();
    if (this.#failure) throw this.#failure;
  }

  #unusable(why: string): RoditError {
    return new RoditError("STORE_UNAVAILABLE", `Cannot use the store's file ${this.#path}: ${why}`, {
      remedy: "Mend it, or name another file in RODIT_STORE_URL. A new file starts without sessions and counts.",
    });
  }

  #read(): string {
    try {
      return readFileSync(this.#path, "utf8");
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "ENOENT") return "";
      throw error;
    }
  }

  #load(): void {
    const text = this.#read();
    if (text === "") return;
    // What follows the last newline is empty, or a line that a crash has cut.
    const [header, ...lines] = text.split("\n").slice(0, -1);
    if (header !== HEADER) throw this.#unusable("it is not a store that this version of rodit-kit wrote");
    const rows = {
      sessions: new Map<string, unknown>(),
      proofs: new Map<string, unknown>(),
      counters: new Map<string, unknown>(),
    };
    lines.forEach((line, at) => {
      const entry = tryJson(line);
      const [name, key, row] = Array.isArray(entry) ? entry : [];
      const table = TABLES.find((known) => known === name);
      if (!table || typeof key !== "string") throw this.#unusable(`line ${at + 2} is damaged`);
      if (row === null) rows[table].delete(key);
      else rows[table].set(key, row);
    });
    try {
      for (const row of rows.sessions.values()) this.addSession(parseSession(row, "a session"));
      for (const [key, row] of rows.proofs) this.tables.proofs.set(key, count(row, "a proof"));
      for (const [key, row] of rows.counters)
        this.tables.counters.set(key, readCounter(arrayOf(count)(row, "a counter")));
    } catch (error) {
      throw this.#unusable(messageOf(error));
    }
  }

  #line(table: Table, key: string): string {
    const counter = table === "counters" && this.tables.counters.get(key);
    const row = counter ? storedCounter(counter) : this.tables[table].get(key);
    return `${JSON.stringify([table, key, row ?? null])}\n`;
  }

  /** Gives the number of rows written. */
  async #write(path: string, flags: "a" | "w", keys: Keys): Promise<number> {
    const file = await open(path, flags, 0o600);
    try {
      let text = flags === "w" ? `${HEADER}\n` : "";
      let lines = 0;
      for (const table of TABLES) {
        for (const key of keys[table]) {
          text += this.#line(table, key);
          if (++lines % LINES_PER_WRITE > 0) continue;
          await file.appendFile(text);
          text = "";
        }
      }
      await file.appendFile(text);
      await file.datasync();
      return lines;
    } finally {
      await file.close();
    }
  }

  async #save(): Promise<void> {
    const { sessions, proofs, counters } = this.tables;
    const dirty = this.#dirty;
    this.#dirty = noKeys();
    try {
      if (this.#lines > 2 * (sessions.size + proofs.size + counters.size) + SPARE_LINES) {
        const all = { sessions: [...sessions.keys()], proofs: [...proofs.keys()], counters: [...counters.keys()] };
        const lines = await this.#write(`${this.#path}.new`, "w", all);
        await rename(`${this.#path}.new`, this.#path);
        this.#lines = lines;
      } else if (TABLES.some((table) => dirty[table].size > 0)) {
        // Appending to a file that has been removed would make one without its header.
        await access(this.#path);
        this.#lines += await this.#write(this.#path, "a", dirty);
      }
      this.#failure = null;
    } catch (error) {
      this.#lines = Number.POSITIVE_INFINITY;
      this.#failure = this.#unusable(messageOf(error));
    }
  }

  #saveOnce(): Promise<void> {
    this.#saving ??= this.#save().finally(() => {
      this.#saving = null;
    });
    return this.#saving;
  }

  /** Rejects if the last changes could not be saved. */
  override async close(): Promise<void> {
    if (!this.changed) return;
    const saved = this.#flush();
    this.changed = null;
    clearInterval(this.#saver);
    await saved.finally(() => {
      this.#unlock();
      return super.close();
    });
  }
}
