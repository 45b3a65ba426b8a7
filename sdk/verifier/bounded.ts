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

/** The share of newcomers that a `SettledCache` lets in while it has room, and once it is full. */
const ADMITTED = { withRoom: 1 / 3, whenFull: 1 / 64 };

/**
 * A cache of large values. It lets newcomers in by lot, which a busy key soon wins, and holds any other only until the
 * next one comes. Values that are dropped from V8's old space stay until that has grown to several times what is in use.
 * They would get there if each newcomer pushed out another; and if nearly all were kept at first, V8 would learn to put
 * every later one straight there.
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
    const chance = this.#kept.size < this.#crowded ? ADMITTED.withRoom : ADMITTED.whenFull;
    if (this.#kept.has(key) || Math.random() < chance) this.#kept.set(key, value);
    else [this.#guestKey, this.#guest] = [key, value];
  }

  delete(key: Key): void {
    this.#kept.delete(key);
    if (key === this.#guestKey) this.#guest = undefined;
  }
}
