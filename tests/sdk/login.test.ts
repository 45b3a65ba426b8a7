import { readFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { generateKey, SigningKey, verifySignature } from "../../chain/keys.ts";
import { nep413Payload, walletNonce } from "../../core/wire/login.ts";
import { readProof, walletDigest } from "../../sdk/verifier/login/proofs.ts";
import { nearData, needs } from "../support/services.ts";
import { listen } from "./servers.ts";
import { authKey, makeWorld, NOON, verdict, World } from "./world.ts";

const SECOND = NOON / 1000;

test("the published login signatures verify", (t) => {
  const { publicKey } = new SigningKey(new Uint8Array(32).fill(1));
  const body = { roditid: "01JEXAMP1E0000000000000001", timestamp: 1767225600 };
  for (const more of [
    { signature: "-O1jL8AtViQmtbSKJ0tt97kcskn1JtKWCKJdrlBCpJ3GKBy4GemSDyAT0a6j41cXjyKaPZlti_-KTPpozlpLDg" },
    {
      nonce: "AAECAwQFBgcICQoLDA0ODw",
      base64url_signature: "2IXrwPGzIMiwQklWprzZtcqLIU3TRdCZlz9vyu271SYFrxaA1ESnJc9rHoUIx88gexwTN_t6X6M8We8THk6lBQ",
    },
  ]) {
    const proof = readProof({ ...body, ...more });
    t.true(proof.ok && verifySignature(publicKey, proof.messages[0], proof.signature));
  }
});

needs(nearData, "RODIT_NEAR_DATA")("real wallets' NEP-413 signatures verify, and only as they were made", (t) => {
  const { signatures, hashes } = JSON.parse(readFileSync(join(nearData as string, "nep413/vectors.json"), "utf8"));
  const verifies = (body) => {
    const proof = readProof(body);
    return proof.ok && proof.messages.some((message) => verifySignature(body.publicKey, message, proof.signature));
  };
  t.is(signatures.length, 3);
  for (const vector of signatures) {
    const bytes = Buffer.from(vector.nonce, "base64");
    for (const nonce of [vector.nonce, bytes.toString("base64url"), [...bytes], { ...[...bytes] }, bytes.toJSON()]) {
      t.true(verifies({ ...vector, nonce }), vector.name);
    }
    t.false(verifies({ ...vector, recipient: "other.near" }));
    t.is(verifies({ ...vector, callbackUrl: "https://example.com/ignored" }), vector.callbackUrl === null);
  }
  for (const { message, nonce, recipient, callbackUrl, payloadHex, sha256Hex } of [...signatures, ...hashes]) {
    const signed = { message, nonce: Buffer.from(nonce, "base64"), recipient, callbackUrl: callbackUrl ?? undefined };
    t.is(Buffer.from(nep413Payload(signed)).toString("hex"), payloadHex);
    t.is(walletDigest(signed).toString("hex"), sha256Hex);
  }
});

test("each fault of a login has its code", async (t) => {
  const world = await makeWorld(t);
  const client = world.client();
  const stranger = world.source.mint(world.source.mint(world.root.id).id);
  const signed = (fields = {}) => world.proof(client, fields);
  const iso = new Date(NOON).toISOString();
  const cases: [string, unknown][] = [
    ["granted", signed({ timestamp: SECOND + 30 })],
    ["granted", signed({ timestamp: SECOND - 300 })],
    ["granted", signed({ audience: world.server.id })],
    ["granted", { ...signed(), timestamp: "", timestamp_iso: iso, accountid: "" }],
    ["granted", { ...signed(), timestamp: `${SECOND}` }],
    ["400 INVALID_REQUEST", "text"],
    ["400 MISSING_LOGIN_IDENTIFIER", {}],
    ["400 MISSING_LOGIN_IDENTIFIER", { ...signed(), roditid: undefined, accountid: "customer.test.near" }],
    ["400 MISSING_LOGIN_IDENTIFIER", { ...signed(), roditid: { $ne: null } }],
    ["400 LOGIN_IDENTIFIER_AMBIGUOUS", { ...signed(), accountid: "customer.test.near" }],
    ["400 MISSING_BASE64URL_SIGNATURE", { ...signed(), roditid_base64url_signature: "" }],
    ["400 LOGIN_TIMESTAMP_AMBIGUOUS", { ...signed(), timestamp_iso: iso }],
    ["400 INVALID_LOGIN_TIMESTAMP", { ...signed(), timestamp: 1.5 }],
    ["400 INVALID_LOGIN_TIMESTAMP", { ...signed(), timestamp: 1e300 }],
    ["400 INVALID_LOGIN_TIMESTAMP", { ...signed(), timestamp: null, timestamp_iso: "2027-13-45T00:00:00.000Z" }],
    ["400 INVALID_LOGIN_NONCE", signed({ nonce: "short" })],
    ["400 INVALID_LOGIN_NONCE", signed({ nonce: `abcdefgh\n${world.server.id}` })],
    ["401 LOGIN_CHALLENGE_TIMESTAMP_INVALID", signed({ timestamp: SECOND + 31 })],
    ["401 LOGIN_CHALLENGE_TIMESTAMP_INVALID", signed({ timestamp: SECOND - 301 })],
    ["401 LOGIN_AUDIENCE_MISMATCH", signed({ audience: world.root.id })],
    ["401 LOGIN_BASE64URL_SIGNATURE_INVALID", { ...signed({ audience: world.root.id }), audience: undefined }],
    ["401 LOGIN_BASE64URL_SIGNATURE_INVALID", { ...signed(), nonce: undefined }],
    ["401 LOGIN_BASE64URL_SIGNATURE_INVALID", { ...signed(), roditid_base64url_signature: 7 }],
    ["401 LOGIN_BASE64URL_SIGNATURE_INVALID", world.proof({ id: client.id, key: generateKey() })],
    ["401 RODIT_NOT_FOUND", world.proof({ ...client, id: "01JEXAMP1E0000000000000001" })],
    ["401 RODIT_NOT_FOUND", world.proof({ ...client, id: "__proto__" })],
    ["401 SMART_CONTRACT_NOT_TRUSTED", world.proof(stranger)],
    ["401 RODIT_NOT_LIVE", world.proof(world.client({ not_before: "2027-03-11" }))],
  ];
  for (const [expected, body] of cases) t.is(verdict(await world.verifier.login(body)), expected, JSON.stringify(body));
  const inMilliseconds = await world.verifier.login({ ...signed(), timestamp: NOON });
  t.regex(inMilliseconds.ok ? "" : inMilliseconds.message, /milliseconds/);
});

test("only a live auth key logs in", async (t) => {
  const world = await makeWorld(t);
  const [issuing, lapsed, second] = [generateKey(), generateKey(), generateKey()];
  const keys = [
    { ...authKey(issuing), uses: ["issue" as const] },
    authKey(lapsed, "2027-03-10T12:00:00Z"),
    authKey(second),
  ];
  const { id } = world.client({}, { keys });
  const logins = await Promise.all(
    [issuing, lapsed, second].map((key) => world.verifier.login(world.proof({ id, key }))),
  );
  t.deepEqual(
    logins.map(({ ok }) => ok),
    [false, false, true],
  );
});

test("a proof works once, however its signature is spelt", async (t) => {
  const world = await makeWorld(t);
  for (const proof of [world.proof(world.client()), world.proof(world.client(), { nonce: undefined })]) {
    const base64 = Buffer.from(proof.roditid_base64url_signature, "base64url").toString("base64");
    const bodies = [proof, proof, { ...proof, roditid_base64url_signature: base64 }];
    const answers = await Promise.all(bodies.map((body) => world.verifier.login(body)));
    t.deepEqual(answers.map(verdict).sort(), ["401 LOGIN_NONCE_REPLAY", "401 LOGIN_NONCE_REPLAY", "granted"]);
  }
});

test("with the memory store, a proof from before a restart is refused and a new one works at once", async (t) => {
  const world = new World(t, null);
  const client = world.client();
  const first = await world.start({ store: undefined });
  const proof = world.proof(client);
  t.is(verdict(await first.login(proof)), "granted");
  const second = await world.start({ store: undefined });
  t.is(verdict(await second.login(proof)), "401 LOGIN_CHALLENGE_TIMESTAMP_INVALID");
  t.is(verdict(await second.login(world.proof(client))), "granted");
});

test("a token's logins are limited, and neither replays nor forgeries use that up", async (t) => {
  const world = await makeWorld(t, { loginsPerMinute: 2 });
  const client = world.client();
  const proof = world.proof(client);
  for (const body of [proof, proof, proof, world.proof({ ...client, key: generateKey() })])
    await world.verifier.login(body);
  t.is(verdict(await world.verifier.login(world.proof(client))), "granted");
  t.like(await world.verifier.login(world.proof(client)), { code: "TOO_MANY_LOGINS", rate: { resetSeconds: 60 } });
});

/** A node that knows one account, with a full-access key and a function-call key. */
async function ownerWorld(t) {
  const [full, limited] = [generateKey(), generateKey()];
  const limitedTo = { FunctionCall: { allowance: null, receiver_id: "rodit.test.near", method_names: [] } };
  const keys = [
    { public_key: limited.publicKey, access_key: { nonce: 1, permission: limitedTo } },
    { public_key: "secp256k1:abc", access_key: { nonce: 1, permission: "FullAccess" } },
    { public_key: full.publicKey, access_key: { nonce: 1, permission: "FullAccess" } },
  ];
  const node = { calls: 0, up: true, chain_id: "localnet" };
  const rpcUrl = await listen(t, async (request, response) => {
    const { method, params } = JSON.parse(Buffer.concat(await request.toArray()).toString());
    if (method === "status") return response.end(JSON.stringify({ jsonrpc: "2.0", id: 1, result: node }));
    node.calls++;
    const own = params.account_id === "customer.test.near" ? keys : [];
    const missing = { error: `access key ${params.public_key} does not exist while viewing`, logs: [] };
    const result = params.public_key
      ? (own.find((key) => key.public_key === params.public_key)?.access_key ?? missing)
      : { keys: own };
    response.writeHead(node.up ? 200 : 500).end(JSON.stringify({ jsonrpc: "2.0", id: 1, result }));
  });
  const world = await makeWorld(t, { rpcUrl });
  const wallet = (id: string, key: SigningKey, { recipient = world.server.id, time = world.now() } = {}) => {
    const nonce = walletNonce(time);
    const signature = key.sign(walletDigest({ message: id, nonce, recipient })).toString("base64");
    return { message: id, nonce: [...nonce], recipient, signature, publicKey: key.publicKey };
  };
  return { world, wallet, full, limited, node };
}

test("NEP-413 takes the owner's full-access key, for this server, once", async (t) => {
  const { world, wallet, full, limited } = await ownerWorld(t);
  const { id, key } = world.client();
  const good = wallet(id, full);
  const others = world.client({}, { owner_id: "bob.test.near" });
  const cases: [string, unknown][] = [
    ["granted", good],
    ["401 LOGIN_NONCE_REPLAY", good],
    ["granted", { ...wallet(id, full), publicKey: undefined }],
    ["granted", wallet(id, full, { recipient: "api.example.com" })],
    ["401 LOGIN_VERIFICATION_FAILED", wallet(id, full, { recipient: "other.example.com" })],
    ["401 LOGIN_VERIFICATION_FAILED", wallet(id, limited)],
    ["401 LOGIN_VERIFICATION_FAILED", { ...wallet(id, limited), publicKey: undefined }],
    ["401 LOGIN_VERIFICATION_FAILED", { ...wallet(id, limited), publicKey: full.publicKey }],
    ["401 LOGIN_VERIFICATION_FAILED", wallet(id, key)],
    ["401 LOGIN_VERIFICATION_FAILED", { ...wallet(others.id, full), accountId: "customer.test.near" }],
    ["401 LOGIN_CHALLENGE_TIMESTAMP_INVALID", wallet(id, full, { time: NOON - 301_000 })],
    ["400 INVALID_LOGIN_NONCE", { ...wallet(id, full), nonce: [1, 2, 3] }],
    ["400 INVALID_REQUEST", { ...wallet(id, full), publicKey: 5 }],
  ];
  for (const [expected, body] of cases) t.is(verdict(await world.verifier.login(body)), expected, JSON.stringify(body));
});

test("the owner's key signs a timestamp only for a token without keys, and for an hour at most", async (t) => {
  const { world, full, limited } = await ownerWorld(t);
  world.source.amend(world.server.id, { jwt_duration: "0" });
  const { id } = world.client({}, { keys: [] });
  for (const token of [
    { id: world.client().id, key: full },
    { id, key: limited },
  ]) {
    t.is(verdict(await world.verifier.login(world.proof(token))), "401 LOGIN_BASE64URL_SIGNATURE_INVALID");
  }
  const jwt = await world.login({ id, key: full });
  world.advance(3599);
  t.like(await world.decide(jwt), { ok: true, newToken: null });
  world.advance(1);
  t.is(await world.ask(jwt), "401 TOKEN_EXPIRED");
  t.is(verdict(await world.verifier.refresh(jwt)), "401 INVALIDATED_TOKEN");
});

test("an owner's key is not taken from a node of another network", async (t) => {
  const { world, wallet, full, node } = await ownerWorld(t);
  node.chain_id = "testnet";
  t.is(verdict(await world.verifier.login(wallet(world.client().id, full))), "503 STATE_UNAVAILABLE");
  t.regex(world.warnings.join(), /is a node of testnet/);
});

test("strangers cannot flood the node through owners' logins, and its failure is 503", async (t) => {
  const { world, wallet, full, node } = await ownerWorld(t);
  const { id } = world.client();
  node.up = false;
  t.is(verdict(await world.verifier.login(wallet(id, full))), "503 STATE_UNAVAILABLE");
  const bodies = Array.from({ length: 200 }, () => wallet(id, generateKey()));
  const started = performance.now();
  await Promise.all(bodies.map((body) => world.verifier.login(body)));
  t.true(node.calls <= 1 + 20 * (2 + (performance.now() - started) / 1000));
});
