/** Code that runs unchanged in Node and in the contract's engine, aimed at the parts of QuickJS that the build replaces. */

// JSON.stringify is under test too, so results are spelt without it.
function show(value: unknown): string {
  if (typeof value === "string") return `<${Array.from({ length: value.length }, (_, i) => value.charCodeAt(i))}>`;
  if (Array.isArray(value)) return `[${value.map(show)}]`;
  if (typeof value !== "object" || value === null) return Object.is(value, -0) ? "-0" : String(value);
  return `{${Object.entries(value).map(show)}}`;
}

class Point {
  x = 1;
}

const UNUSUAL: Array<() => unknown> = [
  () => undefined,
  () => ({ a: undefined, b: () => 1, c: Symbol("c"), [Symbol("d")]: 1, e: 1 }),
  () => ({ a: undefined }),
  () => [undefined, () => 1, Number.NaN, Number.POSITIVE_INFINITY, -0, 1.5, 2 ** 31, -(2 ** 31), 1e21],
  () => new Array(3),
  () => Object.assign([1], { length: 3 }),
  () => Object.assign([1], { named: 2 }),
  () => ({ b: 1, 2: 1, 1: 1 }),
  () => ({ b: 1, 4000000000: 1, 3000000000: 1, "01": 1 }),
  () => ({ when: new Date(0), nested: { toJSON: (key: string) => key } }),
  () => Object.create({ toJSON: () => "inherited" }),
  () => Object.assign(Object.create(null), { a: new Point() }),
  () => Object.defineProperties({}, { hidden: { value: 1 }, got: { get: () => 2, enumerable: true } }),
  () => [Object("a"), Object(1), Object(false), new Map([[1, 2]]), new Uint8Array(2), /a/],
  () => ({ big: 1n }),
  () => {
    const object: Record<string, unknown> = { a: 1, b: 2, c: 3 };
    delete object.b;
    return object;
  },
  () => {
    const cycle: unknown[] = [];
    cycle.push({ cycle });
    return cycle;
  },
];

export const UNUSUAL_COUNT = UNUSUAL.length;

const EXERCISES = {
  parse: (text: string) => JSON.parse(text),
  stringify: (text: string) => JSON.stringify(JSON.parse(text)),
  unusual: (index: number) => [undefined, 1].map((indent) => JSON.stringify(UNUSUAL[index]?.(), undefined, indent)),
  search: (text: string, part: string, from: number) => [
    [text.indexOf(part), text.indexOf(part, from), text.lastIndexOf(part), text.lastIndexOf(part, from)],
    [text.includes(part), text.includes(part, from), text.startsWith(part, from), text.endsWith(part)],
    [text.split(part), text < part, text === part, `${text}${from}${part}`],
    [text.padEnd(from, part), text.padStart(from, part), text[from], text.slice(0, part.length) !== part],
  ],
  match: (source: string, flags: string, text: string) => {
    const pattern = new RegExp(source, flags);
    const match = new RegExp(source, flags).exec(text);
    return [pattern.test(text), pattern.lastIndex, match && [...match, match.index], text.replace(pattern, "<$&>")];
  },
  // A name that outlives its object, and is then added to, must not be found under its old spelling.
  grow: (name: string) => {
    const longer = `${Object.keys({ [`${name}.`]: 1 }).pop()}x`;
    return Object.entries({ [`${name}.x`]: 1, [longer]: 2, [`${name}.`]: 3 });
  },
};

export type Exercise = keyof typeof EXERCISES;

/** A line for each list of arguments. */
export function exercise(name: Exercise, cases: unknown[][]): string {
  const run = EXERCISES[name] as (...args: unknown[]) => unknown;
  const attempt = (args: unknown[]): string => {
    try {
      return show(run(...args));
    } catch (error) {
      return (error as Error).name;
    }
  };
  return cases.map(attempt).join("\n");
}
