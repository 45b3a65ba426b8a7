import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { base58 } from "@scure/base";
import test from "ava";
import { isTokenId } from "../../text.ts";
import { customerTokenId, readCustomers } from "./customers.ts";

const key = `ed25519:${base58.encode(Buffer.alloc(32, 5))}`;
const clean = `name,owner,public_key,plan,not_after,max_requests\nSüd,alice.near,${key},gold,2030-03-04,2500\n`;
const expected = {
  identity: `["süd","alice.near","${key}"]`,
  exactIdentity: null,
  owner_id: "alice.near",
  public_key: key,
  api_key_sha256: null,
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

test("a billing tool's other columns are listed in one fault, and skipped on request", (t) => {
  const file =
    "id,Name,Created (UTC),Balance,Status,Zip,Account No,Expires (UTC)\ncus_1,A,2020-01-01,0,paid,1,2,2030-03-04 12:00";
  const others = '"Created (UTC)", "Balance", "Status", "Zip", "Account No"';
  t.throws(() => readCustomers(file), {
    message: `line 1: these columns are not known: ${others}; to leave them unread, add --skip-other-columns`,
  });
  const notices = [];
  const [{ terms }] = readCustomers(file, { skipOtherColumns: true, notify: (notice) => notices.push(notice) });
  t.deepEqual(terms, { userselected_dn: "A", not_after: "2030-03-04T12:00:00Z" });
  t.deepEqual(notices, [`These columns are not read: ${others}`]);
});

test("a column that looks like a misspelt term is refused even then", (t) => {
  for (const [column, meant] of [
    ["max_reqests", "max_requests"],
    ["Max Requests (monthly)", "max_requests"],
    ["max_requests_per_day", "max_requests"],
    ["lmiit", "max_requests"],
    ["Expires (CET)", "not_after"],
    ["not_aftr", "not_after"],
    ["plna", "plan"],
    ["route", "permissioned_routes"],
  ]) {
    const message = new RegExp(`did you mean ${meant}\\?`);
    t.throws(() => readCustomers(`name,${column}\nA,1`, { skipOtherColumns: true }), { message }, column);
  }
});

test("a company is no label, and a notice says so", (t) => {
  const notices = [];
  t.deepEqual(readCustomers("id,Company\n1,Acme", { notify: (notice) => notices.push(notice) })[0].terms, {});
  t.regex(notices.join(), /^"Company" is not read\. A column called name .* public$/);
  t.throws(() => readCustomers("Company,Email\nAcme,a@acme.example"), { message: /apart.*"Company" is not read/ });
});

test("ids that differ in letter case are two customers, and keep the identity that ignores it", (t) => {
  const [one, other] = readCustomers("id\ncus_Ab1\ncus_AB1");
  t.deepEqual([one.identity, other.identity], ['["cus_ab1"]', '["cus_ab1"]']);
  t.not(one.exactIdentity, other.exactIdentity);
  t.throws(() => readCustomers("id\ncus_Ab1\ncus_Ab1"), { message: /same customer/ });
});

test("a column's other dates tell whether the day comes first", (t) => {
  const first = (...dates) =>
    readCustomers(["id,expires", ...dates.map((date, at) => `${at},${date}`)].join("\n"))[0].terms.not_after;
  t.is(first("04.03.2030", "31.12.2030"), "2030-03-04");
  t.is(first("4/3/2030 1:00 PM", "never", "12/31/2030"), "2030-04-03T13:00:00Z");
  for (const others of [[], ["12/31/2030"], ["31.12.2030", "12.31.2030"]]) {
    t.throws(() => first("04.03.2030", ...others), { message: /^line 2: not_after: "04.03.2030" is ambiguous/ });
  }
  t.throws(() => readCustomers("id,start,end\n1,04.03.2030,31.12.2030"), { message: /ambiguous/ });
});

test("a date that is a number is refused, with the date that it would be", (t) => {
  for (const number of ["1893456000", "1893456000000", "47484"]) {
    t.throws(() => readCustomers(`id,expires\n1,${number}`), { message: /not a date; .* write 2030-01-01T00:00:00Z$/ });
  }
});

test("a present API key is read in plain or as its SHA-256", (t) => {
  const hash = createHash("sha256").update("sk_live_Abc123").digest();
  const hex = hash.toString("hex");
  for (const cells of [
    "sk_live_Abc123,",
    `sk_live_Abc123,${hex}`,
    ...[hex.toUpperCase(), `\\x${hex}`, hash.toString("base64"), hash.toString("base64url")].map((text) => `,${text}`),
  ]) {
    t.is(readCustomers(`name,API Key,api_key_sha256\nA,${cells}`)[0].api_key_sha256, hex, cells);
  }
});

test("what cannot be a customer's own API key is refused, and not repeated", (t) => {
  const sha256 = (text) => createHash("sha256").update(text).digest("hex");
  for (const [file, message] of [
    ["name,api_key\nA,n/a", /8 to 2,048/],
    ["name,api_key\nA,sk_live_****SECRET", /part hidden/],
    ["name,api_key\nA,1.23457E+15", /rounded/],
    ["name,api_key_sha256\nA,$2b$10$SECRET", /SHA-256/],
    [`name,api_key_sha256\nA,${sha256("")}`, /empty key/],
    [`name,api_key,api_key_sha256\nA,sk_SECRET,${sha256("other")}`, /not the SHA-256 of api_key/],
    [`name,api_key,api_key_sha256\nA,sk_SECRET,\nB,,${sha256("sk_SECRET")}`, /^line 3: .* same API key as on line 2/],
    ["name,key\nA,sk_SECRET", /public_key/],
    ["api_key\nsk_SECRET", /tells the customers apart/],
  ]) {
    t.notRegex(t.throws(() => readCustomers(file), { message }, file).message, /SECRET/);
  }
});
