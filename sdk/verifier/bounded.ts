/** A cache that costs nothing to read: when it is full, its oldest tenth goes. */
export class BoundedMap<Key, Value> extends Map<Key, Value> {
  readonly #max: number;

  constructor(max: number) {
    super();
    this.#max = max;
  }

  override set(key: Key, value: Value): this {
    if (this.size >= this.#max) {
      for (const oldest of this.keys()) {
        if (this.size < this.#max * 0.9) break;
        this.delete(oldest);
      }
    }
    return super.set(key, value);
  }
}

/** Of the newcomers to a full `SettledCache`, the share that is let in. */
const ADMITTED = 1 / 32;

/**
 * A cache of large values that more keys compete for than it can hold. If each newcomer pushed out another, values would
 * live just long enough to reach V8's old space, which grows to several times what is in use before it is swept. So a
 * full cache lets in a few by lot, which a busy key soon wins, and holds any other only until the next one comes.
 */
export class SettledCache<Key, Value> {
  readonly #kept: BoundedMap<Key, Value>;
  readonly #crowded: number;
  #guestKey: Key | undefined;
  #guest: Value | undefined;

  constructor(max: number) {
    this.#kept = new BoundedMap(max);
    this.#crowded = Math.floor(max * 0.9) - 1;
  }

  get(key: Key): Value | undefined {
    return this.#kept.get(key) ?? (key === this.#guestKey ? this.#guest : undefined);
  }

  set(key: Key, value: Value): void {
    if (this.#kept.size < this.#crowded || this.#kept.has(key) || Math.random() < ADMITTED) this.#kept.set(key, value);
    else [this.#guestKey, this.#guest] = [key, value];
  }

  delete(key: Key): void {
    this.#kept.delete(key);
    if (key === this.#guestKey) this.#guest = undefined;
  }
}
