import { fileURLToPath } from "node:url";
import test from "ava";
import { build } from "esbuild";
import fc from "fast-check";
import { readDocument } from "./document.ts";

test("encodings and line endings", (t) => {
  for (const text of ['{\r\n"a": "Süd €"\r\n}', "a: Süd €\r\n", "# note\ra: Süd €", "```yaml\na:\u00a0Süd €\n```\n"]) {
    const utf16 = (prefix) => Buffer.from(prefix + text, "utf16le");
    const files = [text, Buffer.from(text), Buffer.from(`\ufeff${text}`), utf16(""), utf16("\ufeff")];
    files.push(utf16("").swap16(), utf16("\ufeff").swap16(), Buffer.from(text.replace("€", "\x80"), "latin1"));
    for (const file of files) t.deepEqual(readDocument(file), { a: "Süd €" });
  }
});

test("comments and trailing commas, but not inside strings", (t) => {
  const text = '// head\n{ /* one */ "a": "http://x/*y*/", # two\n "b": [1, true, null,], }';
  t.deepEqual(readDocument(text), { a: "http://x/*y*/", b: [1, true, null] });
  t.deepEqual(readDocument("{a: 1, b: [x]}"), { a: 1, b: ["x"] });
});

test("a number that would change stays text", (t) => {
  const expected = { a: "9007199254740993", b: "1.000", c: 0.1, d: "+1", e: "007", f: 12 };
  t.deepEqual(readDocument('{"a":9007199254740993,"b":1.000,"c":0.1,"d":+1,"e":007,"f":12}'), expected);
  t.deepEqual(readDocument("a: 9007199254740993\nb: 1.000\nc: 0.1\nd: +1\ne: 007\nf: 12"), expected);
});

test("YAML keeps Norway and dates as text, and merges anchors", (t) => {
  t.deepEqual(readDocument("%YAML 1.1\n---\na: NO\nb: 2027-01-01"), { a: "NO", b: "2027-01-01" });
  t.deepEqual(readDocument("a: &a {x: 1, y: 2}\nb:\n  <<: *a\n  y: 3").b, { x: 1, y: 3 });
});

test("__proto__ is an ordinary key", (t) => {
  for (const text of ['{"__proto__":{"a":1}}', "__proto__: {a: 1}"]) {
    t.deepEqual(Object.entries(readDocument(text)), [["__proto__", { a: 1 }]]);
  }
});

test("a broken file's error gives the line and the cause", (t) => {
  const laughs = Array.from({ length: 9 }, (_, n) => `k${n + 1}: &k${n + 1} [${Array(9).fill(`*k${n}`)}]`).join("\n");
  for (const [file, message] of [
    ['{"a": 1,\n"a": 2}', /^line 2: "a" is given twice/],
    ['a: 1\n"a": 2', /^line 2: "a" is given twice/],
    ['{"a": 1\n"b": 2}', /^line 2: .*comma/],
    ['{"a": 1,000}', /name in double quotes/],
    ['{"a": [1', /cut short/],
    ["{“a”: 1}", /straight double quotes/],
    ['{"a":1}{"a":2}', /more text/],
    ["a: 1\n---\na: 2", /^line 2: a second YAML document/],
    ["a:\n\tb: 1", /^line 2: .*tabs/],
    ["a: !US", /needs quotes/],
    ["a: *", /needs quotes/],
    ["# nothing\n", /empty/],
    ["<html>", /HTML/],
    [Buffer.from("PK\x03\x04"), /spreadsheet/],
    [Buffer.from("a: \xcf\xf0\xe8\xe2\xe5\xf2", "latin1"), /save it as UTF-8/],
    [Buffer.concat([Buffer.from("a: ü"), Buffer.from([0xfc])]), /not valid UTF-8/],
    ["[".repeat(100_000), /levels deep/],
    [`a: ${"[".repeat(5000)}${"]".repeat(5000)}`, /levels deep/],
    ["a: &a [*a]", /alias holds itself/],
    [`k0: &k0 x\n${laughs}`, /alias count/],
    [" ".repeat(2 ** 20 + 1), /limit of 1024 KiB/],
  ]) {
    t.throws(() => readDocument(file), { code: "INVALID_FILE", message }, String(file).slice(0, 30));
  }
});

test("plain JSON reads as JSON.parse reads it", (t) => {
  const leaf = fc.oneof(fc.string({ unit: "binary" }), fc.integer(), fc.boolean(), fc.constant(null));
  const value = fc.dictionary(fc.string(), fc.oneof(leaf, fc.array(leaf), fc.dictionary(fc.string(), leaf)));
  const check = fc.property(value, fc.nat(2), (data, indent) => {
    const text = JSON.stringify(data, null, indent);
    t.deepEqual(readDocument(text), JSON.parse(text));
  });
  fc.assert(check, { seed: 1, numRuns: 300 });
});

test("the readers bundle for a browser, each with only the libraries that it needs", async (t) => {
  const inputsOf = async (file) => {
    const entryPoints = [fileURLToPath(new URL(file, import.meta.url))];
    const { metafile } = await build({ entryPoints, bundle: true, platform: "browser", write: false, metafile: true });
    return Object.keys(metafile.inputs).join();
  };
  const all = await inputsOf("../index.ts");
  t.regex(all, /node_modules\/yaml/);
  t.notRegex(all, /langs\//);
  for (const file of ["../files/credentials.ts", "../values/routes.ts", "../values/fields.ts"])
    t.notRegex(await inputsOf(file), /yaml|csv-parse/);
});
