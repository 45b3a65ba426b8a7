// Sessions in an express-session store. It may also hold the program's cookie sessions, which are left alone.
import { LRUCache } from "lru-cache";
import { RoditError } from "../../../core/errors.ts";
import { isObject } from "../../../core/shape.ts";
import { badSetting } from "../../host/settings.ts";
import { ListedStorage, type SessionRecord } from "./storage.ts";

const RECORD_VERSION = 1;
/** A Redis client that has lost its server queues commands for ever, and a request must get its 503. */
const CALL_MS = 3000;
const LISTING_MS = 60_000;
const REMEMBERED_IDS = 100_000;

type Callback = (error?: unknown, value?: unknown) => void;

export interface ExpressSessionStore {
  get(id: string, callback: Callback): unknown;
  set(id: string, record: never, callback: Callback): unknown;
  destroy(id: string, callback: Callback): unknown;
  all?(callback: Callback): unknown;
}

function ask(call: (callback: Callback) => unknown, timeoutMs = CALL_MS): Promise<unknown> {
  let timer: NodeJS.Timeout;
  return new Promise((resolve, reject) => {
    const late = (): void => reject(new RoditError("STORE_UNAVAILABLE", "The session store did not answer in time"));
    timer = setTimeout(late, timeoutMs);
    // By express-session's convention, ENOENT means that there is no such session.
    const done: Callback = (error, value) =>
      error && (error as NodeJS.ErrnoException).code !== "ENOENT" ? reject(error) : resolve(value);
    Promise.resolve(call(done)).catch(reject);
  }).finally(() => clearTimeout(timer));
}

function readRecord(stored: unknown): SessionRecord | null {
  if (!isObject(stored)) return null;
  const { cookie: _cookie, version, ...record } = stored;
  const whole =
    typeof record.id === "string" && typeof record.roditId === "string" && Number.isFinite(record.expiresAt);
  return version === RECORD_VERSION && whole ? (record as unknown as SessionRecord) : null;
}

export class ExpressSessionStorage extends ListedStorage {
  readonly storageType = "ExpressSessionStoreAdapter";
  readonly store: ExpressSessionStore;
  /** For a store that cannot list: the sessions that this process has written. */
  readonly #written: LRUCache<string, true> | null;

  constructor(store: ExpressSessionStore) {
    super();
    if (![store?.get, store?.set, store?.destroy].every((method) => typeof method === "function")) {
      throw badSetting("An express-session store has get, set and destroy");
    }
    this.store = store;
    this.#written = store.all ? null : new LRUCache({ max: REMEMBERED_IDS });
  }

  async get(id: string): Promise<SessionRecord | null> {
    return readRecord(await ask((done) => this.store.get(id, done)));
  }

  async set(id: string, record: SessionRecord): Promise<boolean> {
    // Some stores read `maxAge` and some `expires`, and some take 0 for their default.
    const maxAge = Math.max(record.expiresAt * 1000 - Date.now(), 1000);
    const cookie = { originalMaxAge: maxAge, maxAge, expires: new Date(Date.now() + maxAge) };
    await ask((done) => this.store.set(id, { ...record, id, version: RECORD_VERSION, cookie } as never, done));
    this.#written?.set(id, true);
    return true;
  }

  async delete(id: string): Promise<boolean> {
    await ask((done) => this.store.destroy(id, done));
    this.#written?.delete(id);
    return true;
  }

  async getAll(): Promise<SessionRecord[]> {
    if (!this.#written) {
      const listed = await ask((done) => this.store.all?.(done), LISTING_MS);
      return Object.values(listed ?? {}).flatMap((stored) => readRecord(stored) ?? []);
    }
    const records: SessionRecord[] = [];
    for (const id of [...this.#written.keys()]) {
      const record = await this.get(id);
      if (record) records.push(record);
      else this.#written.delete(id);
    }
    return records;
  }
}
