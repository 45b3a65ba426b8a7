import { readFileSync } from "node:fs";
import { base58 } from "@scure/base";
import test from "ava";
import { isTokenId } from "../../text.ts";
import { customerTokenId, readCustomers } from "./customers.ts";

const key = `ed25519:${base58.encode(Buffer.alloc(32, 5))}`;
const clean = `name,owner,public_key,plan,not_after,max_requests\nSüd,alice.near,${key},gold,2030-03-04,2500\n`;
const expected = {
  identity: `["süd","alice.near","${key}"]`,
  owner_id: "alice.near",
  public_key: key,
  plan: "gold",
  note: null,
  terms: { userselected_dn: "Süd", not_after: "2030-03-04", max_requests: "2500" },
};

test("the sample", (t) => {
  const customers = readCustomers(readFileSync(new URL("../../../examples/files/customers.csv", import.meta.url)));
  t.is(customers.length, 3);
  t.deepEqual(customers[1].terms, {
    userselected_dn: "Example Freight, Ltd",
    not_after: "2030-03-04",
    max_requests: "2500",
    maxrq_window: "3600",
    permissioned_routes: '{"entities":{"methods":{"/api/cruda/*":"+0"}}}',
    allowed_cidr: "2001:db8::/32,203.0.113.0/24",
  });
});

test("other ways to save the same customer", (t) => {
  const [header, row] = clean.split("\n");
  for (const [file, line] of [
    [clean, 2],
    [Buffer.from(`sep=;\r\n${clean.replaceAll(",", ";").replaceAll("\n", "\r\n")}`, "latin1"), 3],
    [Buffer.from(`\ufeff${clean.replaceAll(",", "\t")}`, "utf16le"), 2],
    [clean.replaceAll(",", " | "), 2],
    [`"Our customers; March\n,,,\n\n${header},,\n,,,,,\n\n# paid\n${row},,\n${header}\n`, 8],
    [
      `#,Max Requests,Expires,PLAN,Public Key,Account,Customer,E-mail\n1,"2,500","4 Mar 2030",gold,${key.slice(8)},Alice.near, "Süd" ,x`,
      2,
    ],
  ]) {
    t.deepEqual(readCustomers(file), [{ ...expected, line }]);
  }
});

test("several columns of notes are joined", (t) => {
  t.is(readCustomers("name,note,comment,Remarks\nA,x,,y")[0].note, "x; y");
});

test("every bad row is named by its line", (t) => {
  const file =
    'name,note,not_after,cidr\nA,"two\nlines",03/04/2027,10.0.0.0/33\n\nB,,never,any\nb,,never,any\nC,,never,::1,::2\nTotal,3';
  const { faults } = t.throws(() => readCustomers(file), { code: "INVALID_FILE" });
  t.deepEqual(
    faults.map(({ line, field }) => [line, field]),
    [
      [2, "not_after"],
      [2, "allowed_cidr"],
      [6, null],
      [7, null],
      [8, null],
    ],
  );
  t.regex(faults[2].message, /^line 6: this is the same customer as on line 5/);
});

test("a file that cannot be read says why", (t) => {
  for (const [file, message] of [
    ["name,max_reqests\nA,1", /^line 1: "max_reqests": unknown column; did you mean max_requests\?/],
    ["name,label\nA,B", /second column/],
    ["plan\ngold", /tells the customers apart/],
    ["A,alice.near", /no header/],
    ["name\n", /no customers/],
    ["name,plan\nA;gold", /^line 2: this row has one cell/],
    ['name,plan\nA,gold\n"B,gold\nC,gold', /^line 3: a quote is not closed/],
    ['name,plan\n"A,gold\n"B",gold', /^line 2: a quote is not closed/],
  ]) {
    t.throws(() => readCustomers(file), { message }, file);
  }
  t.is(
    readCustomers('name\n5" Disks\n#1 Pizza')
      .map(({ terms }) => terms.userselected_dn)
      .join(),
    '5" Disks,#1 Pizza',
  );
});

test("an empty limit needs a plan, a default or the word", (t) => {
  const file = "name,plan,max_requests\nA,,";
  t.throws(() => readCustomers(file), { message: /^line 2: max_requests: it is empty/ });
  t.is(readCustomers(file, { defaults: { max_requests: "7" } })[0].terms.max_requests, "7");
  t.is(readCustomers(`${file}9`, { defaults: { max_requests: "7" } })[0].terms.max_requests, "9");
  t.deepEqual(readCustomers(`${file}default`)[0].terms, { userselected_dn: "A" });
  t.deepEqual(readCustomers(file.replace("A,", "A,gold"))[0].terms, { userselected_dn: "A" });
  t.throws(() => readCustomers("name,plan,countries\nA,gold,"), { message: /empty/ });
});

test("a customer keeps its token id when the file is sorted or its terms change", async (t) => {
  const ids = (file, parent = "P") =>
    Promise.all(readCustomers(file).map((row) => customerTokenId(row, "rodit.near", parent)));
  const [a, b] = await ids("name,limit\nSüd,1\nB,2");
  t.true(isTokenId(a) && a !== b);
  // Fixed for good: with another derivation, running an old file again would mint doubles.
  t.is(b, "0SX8ZNK3YS2QCY6CAYZCQJXKJY");
  t.deepEqual(await ids("limit;name\n5;b\n6;Su\u0308d"), [b, a]);
  t.notDeepEqual(await ids("name\nB", "Q"), [b]);
  t.deepEqual(await ids("id,name\n7,Old"), await ids("id,name\n7,New"));
});
