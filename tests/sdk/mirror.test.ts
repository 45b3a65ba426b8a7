import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import test from "ava";
import fc from "fast-check";
import { ulid } from "ulid";
import type { FeedMessage, Snapshot, StateSource } from "../../core/wire/state.ts";
import { MemorySource } from "../../sdk/testing/memory-source.ts";
import { Mirror } from "../../sdk/verifier/state/mirror.ts";
import { until } from "../support/until.ts";
import { makeWorld, NOON, verdict, World } from "./world.ts";

/** A verifier behind a source whose reads can be held back, and whose feed can be cut or spoken for. */
async function steeredWorld(t, options = {}) {
  const world = new World(t, NOON);
  const link = {
    reads: [] as string[][],
    feeding: true,
    say: (_message: FeedMessage) => {},
    answer: async (snapshot: Snapshot) => snapshot,
  };
  const source: StateSource = {
    async read(ids) {
      link.reads.push(ids);
      return link.answer(await world.source.read(ids));
    },
    follow(onMessage, signal) {
      link.say = onMessage;
      world.source.follow((message) => link.feeding && onMessage(message), signal);
    },
  };
  world.verifier = await world.start({ source, ...options });
  link.reads.length = 0;
  return { world, link };
}

test("a revocation that arrives during a token's first read is applied after it", async (t) => {
  const { world, link } = await steeredWorld(t);
  const parent = world.client({}, { delegable: true });
  for (const [caller, revoked] of [[world.client()], [world.source.mint(parent.id), parent]]) {
    link.answer = async (snapshot) => {
      world.source.update((revoked ?? caller).id, { status: "revoked" });
      return snapshot;
    };
    t.is(verdict(await world.verifier.login(world.proof(caller))), "401 RODIT_NOT_LIVE");
  }
  t.is(link.reads.length, 2);
});

test("a read from a node that lags behind the feed is mended, or else not believed", async (t) => {
  const { world, link } = await steeredWorld(t);
  const [recent, longAgo, busy] = [world.client(), world.client(), world.client()];
  const old = await world.source.read([recent.id, longAgo.id]);
  for (const { id } of [recent, longAgo]) world.source.update(id, { status: "revoked" });
  link.answer = async () => ({ seq: old.seq, tokens: old.tokens.filter(({ token_id }) => token_id !== longAgo.id) });
  t.is(verdict(await world.verifier.login(world.proof(recent))), "401 RODIT_NOT_LIVE");

  for (let more = 0; more < 3000; more++) world.source.mint(busy.id, { key: busy.key });
  link.answer = async () => old;
  t.is(verdict(await world.verifier.login(world.proof(longAgo))), "503 STATE_UNAVAILABLE");
});

test("a mint clears a remembered miss", async (t) => {
  const { world, link } = await steeredWorld(t);
  link.feeding = false;
  const before = await world.source.read([]);
  const client = world.client();
  link.answer = async () => before;
  for (const _ of [1, 2]) t.is(verdict(await world.verifier.login(world.proof(client))), "401 RODIT_NOT_FOUND");
  t.is(link.reads.length, 1);
  link.answer = async (snapshot) => snapshot;
  const token = world.source.token(client.id);
  link.say({ type: "change", seq: token.seq, token_id: client.id, token });
  t.is(verdict(await world.verifier.login(world.proof(client))), "granted");
});

test("a follower that has fallen off the feed forgets what it held", async (t) => {
  const { world, link } = await steeredWorld(t);
  const clients = [world.client(), world.client()];
  const jwts = await Promise.all(clients.map((client) => world.login(client)));
  t.is(await world.ask(jwts[0]), "granted");
  link.feeding = false;
  const { seq } = world.source.update(clients[0].id, { status: "revoked" });
  link.say({ type: "reset", seq });
  t.is(world.verifier.status().tokens, 0);
  t.deepEqual(await Promise.all(jwts.map((jwt) => world.ask(jwt))), ["401 RODIT_NOT_LIVE", "granted"]);
});

test("stale state is 503 until a block is heard of; a logout still works", async (t) => {
  const { world, link } = await steeredWorld(t);
  const client = world.client();
  const [jwt, leaving] = [await world.login(client), await world.login(client)];
  link.feeding = false;
  world.advance(120);
  t.is(await world.ask(jwt), "granted");
  world.advance(1);
  t.is(await world.ask(jwt), "503 STATE_STALE");
  t.is(verdict(await world.verifier.login(world.proof(client))), "503 STATE_STALE");
  t.is(verdict(await world.verifier.refresh(jwt)), "503 STATE_STALE");
  t.like(world.verifier.status(), { ready: false, staleness: 121 });
  t.like(await world.verifier.logout(leaving), { closed: true });
  link.feeding = true;
  world.advance(1);
  t.is(await world.ask(jwt), "granted");
});

test("a failed read is 503 and is not remembered, while known tokens go on", async (t) => {
  const { world, link } = await steeredWorld(t);
  const [jwt, client] = [await world.login(world.client()), world.client()];
  link.answer = () => Promise.reject(new Error("the index is away"));
  t.is(verdict(await world.verifier.login(world.proof(client))), "503 STATE_UNAVAILABLE");
  t.is(await world.ask(jwt), "granted");
  t.regex(world.warnings.join(), /the index is away/);
  link.answer = async (snapshot) => snapshot;
  t.truthy(await world.login(client));
});

test("a start without state, or without the own token, fails with the cause", async (t) => {
  const world = new World(t, NOON);
  const silent = { read: t.fail, follow: (_onMessage, _signal, onError) => onError(new Error("connection refused")) };
  await t.throwsAsync(world.start({ source: silent, startTimeout: 0.1 }), {
    code: "STATE_UNAVAILABLE",
    message: /refused/,
  });
  await t.throwsAsync(world.start({ source: new MemorySource() }), { code: "RODIT_NOT_FOUND" });
});

test("a start that fails at its last step stops following, and lets go of its store", async (t) => {
  const world = new World(t, NOON);
  const dir = mkdtempSync(join(tmpdir(), "rodit-start-"));
  t.teardown(() => rmSync(dir, { recursive: true }));
  let following = 0;
  const source: StateSource = {
    read: (ids) => world.source.read(ids),
    follow(onMessage, signal) {
      following++;
      signal.addEventListener("abort", () => following--);
      world.source.follow(onMessage, signal);
    },
  };
  const options = { source, store: `file:${join(dir, "store")}` };
  const usage = { apiUrl: "http://127.0.0.1", intervalSeconds: 60 };
  await t.throwsAsync(world.start({ ...options, usage }), { code: "INVALID_SETTING" });
  t.is(following, 0);
  await t.notThrowsAsync(world.start(options));
});

test("the mirror gives a token back as it came", async (t) => {
  const world = await makeWorld(t);
  const { id } = world.client(
    { userselected_dn: 'Zoë "1"', not_after: "2030-01-01" },
    { extra: '{"a":1}', delegable: true },
  );
  const numbers = { revision: 2, epoch: 3, parent_epoch: 4, serial: 5, edition: 6, issued_at: 7, updated_at: 8 };
  world.source.update(id, {
    ...numbers,
    status: "suspended",
    suspended_by: world.root.id,
    approved_account_ids: { "a.near": 1 },
  });
  t.deepEqual(await world.verifier.lineage(id), (await world.source.read([id])).tokens);
});

test("the mirror is bounded, and a token that it has dropped is read again", async (t) => {
  const world = await makeWorld(t, { maxTokens: 200 });
  const first = world.client();
  const jwt = await world.login(first);
  t.is(await world.ask(jwt), "granted");
  for (let more = 0; more < 500; more++) await world.verifier.lineage(world.client({}, { key: first.key }).id);
  t.true(world.verifier.status().tokens <= 200);
  world.source.update(first.id, { status: "revoked" });
  t.is(await world.ask(jwt), "401 RODIT_NOT_LIVE");
});

test("unknown ids are read in paced batches, do not hold up a JWT's token, and get their sender a pause", async (t) => {
  const { world, link } = await steeredWorld(t);
  const client = world.client();
  const jwt = await world.login(client);
  link.say({ type: "reset", seq: world.verifier.status().seq });
  await world.verifier.lineage(world.server.id);
  const proof = world.proof(client);
  const from = (peer: string, roditid = ulid()) => world.verifier.login({ ...proof, roditid }, { peer, headers: {} });

  let release = () => {};
  const held = new Promise<void>((resolve) => {
    release = resolve;
  });
  link.answer = async (snapshot) => (snapshot.tokens.length > 0 ? snapshot : held.then(() => snapshot));
  link.reads.length = 0;
  const flood = Array.from({ length: 200 }, () => from("192.0.2.1"));
  await until("the strangers' lane is full", () => link.reads.length === 4);
  t.is(await world.ask(jwt), "granted");
  for (let more = 0; more < 100; more++) await world.ask(`${jwt.slice(0, -9)}${ulid().slice(-8)}A`);
  t.is(link.reads.length, 5, "bad JWTs cause no read");
  release();
  t.deepEqual(new Set((await Promise.all(flood)).map(verdict)), new Set(["401 RODIT_NOT_FOUND"]));
  t.true(link.reads.length <= 25);
  t.is(verdict(await from("192.0.2.1")), "429 TOO_MANY_LOGINS");
  t.is(verdict(await from("192.0.2.2")), "401 RODIT_NOT_FOUND");
  t.is(verdict(await from("192.0.2.1", client.id)), "granted");
});

test("in any order of changes, reads and deliveries, what is held is never older than the feed", async (t) => {
  const { key } = new MemorySource().mint(null);
  const step = fc.tuple(
    fc.constantFrom("change", "change", "burn", "deliver", "deliver", "ask", "ask", "answer", "reset"),
    fc.nat(50),
  );
  const holds = async (steps: [string, number][]) => {
    const chain = new MemorySource();
    const root = chain.mint(null, { key });
    const ids = [root.id, ...[1, 2, 3].map(() => chain.mint(root.id, { key }).id)];
    const feed: FeedMessage[] = [];
    const stop = new AbortController();
    chain.follow((message) => message.type !== "heartbeat" && feed.push(message), stop.signal);
    const past = [await chain.read(ids)];
    const answers: ((snapshot: Snapshot) => void)[] = [];
    const read = (asked: string[]) =>
      new Promise<Snapshot>((resolve) =>
        answers.push(({ seq, tokens }) =>
          resolve({ seq, tokens: tokens.filter(({ token_id }) => token_id === root.id || asked.includes(token_id)) }),
        ),
      );
    const mirror = new Mirror({ read, follow: () => {} }, { accept: new Set(), maxTokens: 200, readyJwts: 2 });
    mirror.apply(feed.shift() as FeedMessage);
    const burnt = new Set<string>();

    for (const [action, pick] of steps) {
      const id = ids[pick % ids.length];
      if (action === "change" && !burnt.has(id)) chain.update(id, {});
      if (action === "burn" && id !== root.id && !burnt.has(id) && burnt.add(id)) chain.burn(id);
      past.push(await chain.read(ids));
      if (action === "deliver" && feed.length > 0) mirror.apply(feed.shift() as FeedMessage);
      if (action === "reset" && feed.length > 0)
        mirror.apply({ type: "reset", seq: (feed.splice(0).at(-1) as FeedMessage).seq });
      if (action === "ask") mirror.load(id, true).catch(() => {});
      // A node may answer from any moment of the past.
      if (action === "answer") answers.splice(pick % 2, 1)[0]?.(past[pick % past.length]);
      await new Promise(setImmediate);

      const delivered = past.findLast(({ seq }) => seq <= mirror.seq) as Snapshot;
      for (const token of ids.flatMap((each) => mirror.peek(each)?.access.lineage ?? [])) {
        const least = delivered.tokens.find(({ token_id }) => token_id === token.token_id);
        t.true(least !== undefined && token.seq >= least.seq);
      }
    }
    stop.abort();
  };
  await fc.assert(fc.asyncProperty(fc.array(step, { minLength: 30, maxLength: 60 }), holds), { seed: 7, numRuns: 150 });
});
