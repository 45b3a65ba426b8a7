/** State is tables of strings. A null value removes the key. */
export type Write = [table: string, key: string, value: string | null];

export interface StateReader {
  get(table: string, key: string): string | null;
  entries(table: string): Map<string, string>;
}

export class Tables<Value> {
  private readonly tables = new Map<string, Map<string, Value>>();

  get(table: string, key: string): Value | undefined {
    return this.tables.get(table)?.get(key);
  }

  set(table: string, key: string, value: Value): void {
    this.tables.set(table, (this.tables.get(table) ?? new Map()).set(key, value));
  }

  delete(table: string, key: string): void {
    const rows = this.tables.get(table);
    if (rows?.delete(key) && rows.size === 0) this.tables.delete(table);
  }

  rows(table: string): Iterable<[string, Value]> {
    return this.tables.get(table) ?? [];
  }

  *all(): Generator<[table: string, key: string, value: Value]> {
    for (const [table, rows] of this.tables) for (const [key, value] of rows) yield [table, key, value];
  }
}

/** Writes laid over another state. Rolling back is dropping the draft. */
export class Draft implements StateReader {
  private readonly written = new Tables<string | null>();

  constructor(private readonly base: StateReader) {}

  get(table: string, key: string): string | null {
    const value = this.written.get(table, key);
    return value === undefined ? this.base.get(table, key) : value;
  }

  entries(table: string): Map<string, string> {
    const rows = this.base.entries(table);
    for (const [key, value] of this.written.rows(table)) {
      if (value === null) rows.delete(key);
      else rows.set(key, value);
    }
    return rows;
  }

  set(table: string, key: string, value: string | null): void {
    this.written.set(table, key, value);
  }

  writes(): Write[] {
    return [...this.written.all()];
  }
}

interface Version {
  height: number;
  value: string | null;
}

/** The state at each recent height. Only blocks that write count against the window, so idle time costs nothing. */
export class History {
  /** Each key's values, oldest first. */
  private readonly versions = new Tables<Version[]>();
  private readonly window: Array<{ height: number; writes: Write[] }> = [];

  constructor(
    private readonly retainedBlocks: number,
    /** The lowest height whose state is known. */
    public earliest: number,
    initial: Iterable<Write>,
  ) {
    for (const [table, key, value] of initial) this.versions.set(table, key, [{ height: earliest, value }]);
  }

  at(height: number): StateReader {
    const valueAt = (versions: Version[] | undefined): string | null =>
      versions?.findLast((version) => version.height <= height)?.value ?? null;
    return {
      get: (table, key) => valueAt(this.versions.get(table, key)),
      entries: (table) => {
        const rows = new Map<string, string>();
        for (const [key, versions] of this.versions.rows(table)) {
          const value = valueAt(versions);
          if (value !== null) rows.set(key, value);
        }
        return rows;
      },
    };
  }

  apply(height: number, writes: Write[]): void {
    if (writes.length === 0) return;
    for (const [table, key, value] of writes) {
      const versions = this.versions.get(table, key) ?? [];
      versions.push({ height, value });
      this.versions.set(table, key, versions);
    }
    if (this.window.push({ height, writes }) > this.retainedBlocks) this.forgetOldest();
  }

  *latest(): Generator<Write> {
    for (const [table, key, versions] of this.versions.all()) {
      const value = versions.at(-1)?.value ?? null;
      if (value !== null) yield [table, key, value];
    }
  }

  private forgetOldest(): void {
    const oldest = this.window.shift();
    if (!oldest) return;
    this.earliest = oldest.height;
    for (const [table, key] of oldest.writes) {
      const versions = this.versions.get(table, key) ?? [];
      const current = versions.findLastIndex((version) => version.height <= oldest.height);
      versions.splice(0, versions[current]?.value === null ? current + 1 : current);
      if (versions.length === 0) this.versions.delete(table, key);
    }
  }
}
