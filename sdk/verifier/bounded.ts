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
