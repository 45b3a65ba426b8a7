// The engine's replaced parts against Node's, and its bindings. These run on the devnet's VM, so they need no cargo.
import { generateKeyPairSync, sign } from "node:crypto";
import { readFileSync } from "node:fs";
import { base58, base64urlnopad } from "@scure/base";
import test, { type ExecutionContext } from "ava";
import fc from "fast-check";
import { Vm } from "../../devnet/vm/vm.ts";
import { buildContract } from "../../scripts/contract/build.ts";
import { contextFor } from "./calls.ts";
import { type Exercise, exercise, UNUSUAL_COUNT } from "./exercises.ts";

const vm = new Vm(120_000);
let code: string;

test.before(async () => {
  code = readFileSync(await buildContract({ entry: "tests/vm/probe.ts" })).toString("base64");
});

function run(method: string, input: string | Uint8Array) {
  const { outcome } = vm.run({ codeHash: "probe", code, method, context: contextFor(input), stored: () => null });
  const { aborted, returned } = outcome;
  return aborted ?? (returned && "value" in returned ? Buffer.from(returned.value, "base64").toString() : "");
}

const ask = (method: string, args: object) => JSON.parse(run(method, JSON.stringify(args)));
const sample = <T>(values: fc.Arbitrary<T>, numRuns = 2000) => fc.sample(values, { numRuns, seed: 171 });
const textOf = (units: string[], maxLength: number) =>
  fc.string({ unit: fc.constantFrom(...units), maxLength, size: "max" });

function agrees(t: ExecutionContext, name: Exercise, cases: unknown[][]) {
  const actual = run("run_exercise", JSON.stringify([name, cases])).split("\n");
  const expected = exercise(name, cases).split("\n");
  const differing = cases
    .map((args, i) => ({ args, engine: actual[i], node: expected[i] }))
    .filter((row) => row.engine !== row.node);
  t.deepEqual(differing.slice(0, 3), []);
  return expected;
}

const ANY_TEXT = fc.oneof(
  textOf([..."abcdefgh/", '"', "\\"], 40),
  textOf([..."abc \x7fé\xff\0\x1f\n\t\b", '"', "\\"], 20),
  textOf([..."abc東😀\u2028", "\ud800", "\udc00", '"'], 12),
);

const DOCUMENTS = fc.letrec<{ value: unknown }>((tie) => ({
  value: fc.oneof(
    { depthSize: "small" },
    ANY_TEXT,
    fc.oneof(fc.integer(), fc.maxSafeInteger(), fc.boolean(), fc.constantFrom(null, 0.5, -1.25e-7, 1e300)),
    fc.array(tie("value"), { maxLength: 12 }),
    fc.dictionary(fc.oneof(ANY_TEXT, fc.constantFrom("__proto__", "0", "7", "toJSON", "length")), tie("value")),
  ),
})).value;

test("JSON is read and written as Node does", (t) => {
  const texts = sample(DOCUMENTS, 1000).map((value, i) => [JSON.stringify(value, null, i % 3 ? undefined : "\t")]);
  agrees(t, "parse", texts);
  agrees(t, "stringify", texts);
  agrees(
    t,
    "unusual",
    Array.from({ length: UNUSUAL_COUNT }, (_, index) => [index]),
  );
});

test("malformed JSON is refused where Node refuses it", (t) => {
  const pieces = [
    ..."{}[]:,\"\\-+.eE0019 \n\f\0'xu",
    '"a"',
    '"a":',
    "true",
    "nul",
    "null",
    "\\u00e9",
    "\\ud83d",
    "é",
    "\ud800",
  ];
  const numbers = textOf([..."-+.eE0123456789"], 7);
  const damaged = fc
    .tuple(
      DOCUMENTS.map((value) => JSON.stringify(value)),
      fc.nat(),
      fc.constantFrom("", ...pieces),
    )
    .map(([text, at, piece]) => text.slice(0, at % text.length) + piece + text.slice((at % text.length) + 1));
  const edges = [
    "",
    "-0",
    '{"a":1,"a":2}',
    "[1,]",
    '{"a":1,}',
    "1\0",
    '"\\x41"',
    "\ufeff1",
    "1e999",
    "9007199254740993",
    "9".repeat(30),
  ];
  const texts = [...edges, ...sample(fc.oneof(textOf(pieces, 6), numbers, damaged), 4000)];
  const refused = agrees(
    t,
    "parse",
    texts.map((text) => [text]),
  ).filter((line) => line === "SyntaxError").length;
  t.true(refused > 1000 && texts.length - refused > 500, "the samples hold both kinds");
});

test("strings are searched and joined as Node does", (t) => {
  const texts = fc.oneof(textOf([..."aab\0\x01\x80\xff"], 40), textOf([..."ab東\x80"], 12));
  const parts = fc.oneof(textOf([..."ab\0\x01\xff"], 2), textOf([..."a東"], 2), textOf([..."ab"], 10));
  agrees(t, "search", sample(fc.tuple(texts, parts, fc.integer({ min: -2, max: 42 }))));
  agrees(t, "grow", sample(fc.tuple(textOf([..."abc"], 20)), 100));
});

test("regular expressions match as Node's do", (t) => {
  const atom = fc.constantFrom(
    "a",
    "b",
    "[a-c]",
    "[^a]",
    "\\d",
    "\\w",
    "[\\0\\ud800-\\udfff]",
    "[^\\0-\\x7f]",
    ".",
    "(a)",
    "(?:ab)",
    "[]",
  );
  const piece = fc
    .tuple(atom, fc.constantFrom("", "", "*", "+", "?", "{2}", "{1,3}", "+?"))
    .map((parts) => parts.join(""));
  const branch = fc
    .tuple(
      fc.constantFrom("", "", "^", "(?<=a+)", "(?!b)"),
      fc.array(piece, { minLength: 1, maxLength: 3 }),
      fc.constantFrom("", "", "$"),
    )
    .map((parts) => parts.flat().join(""));
  const source = fc.array(branch, { minLength: 1, maxLength: 2 }).map((branches) => branches.join("|"));
  const text = fc.oneof(textOf([..."aabbcA1_\n\0é"], 12), textOf([..."aab1東😀\uffff"], 8));
  agrees(t, "match", sample(fc.tuple(source, fc.constantFrom("", "", "", "g", "m", "y", "i"), text), 6000));
});

test("base58, base64url and UTF-8 lengths agree with other implementations", (t) => {
  const bytes = fc
    .tuple(fc.nat(3), fc.uint8Array({ maxLength: 64, size: "max" }))
    .map(([zeros, rest]) => Uint8Array.from([...Array(zeros).fill(0), ...rest]));
  const texts = sample(
    fc.oneof(bytes.map(base58.encode), bytes.map(base64urlnopad.encode), textOf([..."AQg1z0OIl=+/_ "], 5), ANY_TEXT),
    1000,
  );
  const attempt = (decode: (text: string) => Uint8Array, text: string) => {
    try {
      return Buffer.from(decode(text)).toString("hex");
    } catch {
      return null;
    }
  };
  const size = (text: string) => (Buffer.from(text).toString() === text ? Buffer.byteLength(text) : -1);
  const expected = texts.map((text) => [
    attempt(base58.decode, text),
    attempt(base64urlnopad.decode, text),
    size(text),
  ]);
  t.deepEqual(ask("decode", { texts }), expected);
  t.is(ask("decode", { texts: ["z".repeat(129)] })[0][0], null);
});

test("input that is not UTF-8 is refused, by the SDK's reader too", (t) => {
  for (const bad of ["80", "c0af", "e080af", "eda080", "f4908080", "f8888080", "e69d", "c328"]) {
    const input = Buffer.concat([Buffer.from("12345678 "), Buffer.from(bad, "hex")]);
    t.is(run("echo_text", input), "Smart contract panicked: text is not valid UTF-8", bad);
    t.is(run("get", input), "Smart contract panicked: text is not valid UTF-8", bad);
  }
  for (const good of ["", "Zoë 東京 😀\0\u{10ffff}", "x".repeat(1_000_000)]) t.true(run("echo_text", good) === good);
  t.is(run("put", '{"key":"a","value":"\\ud800"}'), "Smart contract panicked: text holds a lone surrogate");
});

test("ed25519_verify takes text, and answers no to wrong lengths", (t) => {
  const { publicKey, privateKey } = generateKeyPairSync("ed25519");
  const key = [...publicKey.export({ format: "der", type: "spki" }).subarray(-32)];
  const valid = { key, message: "Zoë", signature: [...sign(null, Buffer.from("Zoë"), privateKey)] };
  t.true(ask("verify", valid));
  t.false(ask("verify", { ...valid, message: "Zoe" }));
  t.false(ask("verify", { ...valid, key: key.slice(1) }));
  t.false(ask("verify", { ...valid, signature: [] }));
});

test("storage is tested, deleted and taken", (t) => {
  t.deepEqual(ask("remove", { key: "absent" }), [false, false, false, "é", null]);
});

test("text comes back from UTF-8 as it went in", (t) => {
  for (const text of sample(textOf([..."aaaaaaaaaaaa\x7f\x80é東😀"], 60), 200)) t.is(run("echo_text", text), text);
});

test("depth is bounded", (t) => {
  const nested = (levels: number) => "[".repeat(levels) + "]".repeat(levels);
  t.is(run("echo_json", nested(128)), nested(128));
  t.is(run("echo_json", nested(129)), "Smart contract panicked: JSON is nested too deeply");
  t.is(ask("recurse", { levels: 100 }), 100);
  t.is(run("recurse", '{"levels":100000}'), "Smart contract panicked: stack overflow");
});
