import { base58 } from "@scure/base";
import test from "ava";
import { parseCredentials } from "../../token/credentials.ts";
import { readCredentials } from "./credentials.ts";

const digits = base58.encode(Uint8Array.from({ length: 64 }, (_, index) => 200 - index));
const private_key = `ed25519:${digits}`;
const ours = {
  version: 1,
  network: "testnet",
  contract_id: "rodit.testnet",
  token_id: "01JEXAMP1E0000000000000001",
  account_id: "alice.testnet",
  private_key,
  api_url: "https://index.example.com",
};
const bare = { network: null, contract_id: null, token_id: null, account_id: null, api_url: null, private_key };

test("our file, however it was saved or passed", (t) => {
  const text = JSON.stringify(ours, null, 2);
  const shouted = Object.fromEntries(Object.entries(ours).map(([key, value]) => [key.toUpperCase(), ` ${value} `]));
  for (const input of [
    ours,
    shouted,
    { ...ours, network: "Testnet", token_id: ours.token_id.toLowerCase() },
    `// mine\n${text}`,
    JSON.stringify(text),
    Buffer.from(`\ufeff${text}`, "utf16le"),
    Buffer.from(text).toString("base64").replace(/.{76}/g, "$&\n"),
    Buffer.from(`\ufeff${text}`).toString("base64url"),
  ]) {
    t.deepEqual(parseCredentials({ version: 1, ...readCredentials(input) }), ours);
  }
});

test("a RODiT account's and near-cli's files name no token", (t) => {
  const implicit = "ab".repeat(32);
  t.deepEqual(readCredentials({ implicit_account_id: implicit, private_key: digits, master_seed_phrase: "x" }), {
    ...bare,
    account_id: implicit,
  });
  for (const name of ["private_key", "secret_key"]) {
    const file = JSON.stringify({ account_id: "alice.testnet", public_key: "ed25519:x", [name]: private_key });
    t.deepEqual(readCredentials(file), { ...bare, account_id: "alice.testnet" });
  }
});

test("no error holds any part of the key", (t) => {
  const text = JSON.stringify(ours);
  const part = digits.slice(0, 40);
  for (const [input, message] of [
    [text.slice(0, text.indexOf(digits) + 50), /no closing quote/],
    [text.replace(`"${private_key}"`, private_key), /needs a value/],
    [`{"${part}":1,"${part}":2}`, /a field is given twice/],
    [private_key, /must be a JSON object/],
    [{ ...ours, private_key: `ed25519:${part}` }, /copy the whole key/],
    [{ ...ours, private_key: `${private_key}0` }, /64 bytes/],
    [{ ...ours, private_key: undefined }, /have none/],
    [{ ...ours, token_id: private_key, account_id: private_key, api_url: part }, /token_id.*\naccount_id.*\napi_url/],
    [{ ...ours, version: 2 }, /version 1/],
    [{ ...ours, privateKey: part }, /twice/],
  ]) {
    const error = t.throws(() => readCredentials(input), { code: "INVALID_CREDENTIALS", message });
    t.false(JSON.stringify([error.stack, error, error.cause]).includes(digits.slice(0, 8)));
  }
});
