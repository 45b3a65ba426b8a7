// Amounts, debts and batches, on each store.
import { randomUUID } from "node:crypto";
import pg from "pg";
import { Random } from "../../scripts/fuzz/random.ts";
import { needs } from "../support/services.ts";
import { until } from "../support/until.ts";
import { relay } from "./relay.ts";
import { budget, database, open, STORES, session } from "./stores.ts";
import { NOON } from "./world.ts";

const MINUTE = 60_000;

/** One counter of a store. Each step gives what is used after it, or "full". */
function counterOf(store, terms) {
  const step =
    (kind) =>
    async (cost, nowMs = NOON, more = {}) => {
      const taking = await store.count({ kind, sessionId: null, budgets: [{ ...terms, ...more, cost }], nowMs });
      return taking.outcome === "counted" ? taking.readings[0].used : taking.outcome;
    };
  const used = async (nowMs = NOON, more = {}) => (await store.peek([{ ...terms, ...more }], nowMs))[0].used;
  return { reserve: step("reserve"), charge: step("charge"), used };
}

for (const { kind, test, newUrl, shared } of STORES) {
  test(`${kind}: an amount fits or does not; 0 passes on an empty quota, but not on an overdrawn one`, async (t) => {
    const { reserve, charge } = counterOf(await open(t, newUrl()), budget(10, 0));
    t.deepEqual([await reserve(7), await reserve(4), await reserve(3), await reserve(0)], [7, "full", 10, 10]);
    t.deepEqual([await charge(5), await reserve(0)], [15, "full"]);
    t.deepEqual([await reserve(6, NOON, { limit: 20 }), await reserve(5, NOON, { limit: 20 })], ["full", 20]);
  });

  test(`${kind}: a debt is carried into the next windows, and a lowered limit makes none`, async (t) => {
    const store = await open(t, newUrl());
    const indebted = counterOf(store, budget(10, 60));
    await indebted.charge(34);
    const later = (minutes) => indebted.used(NOON + minutes * MINUTE);
    t.deepEqual([await later(1), await later(2), await later(3), await later(4)], [24, 14, 4, 0]);
    t.is(await indebted.reserve(0, NOON + MINUTE), "full");
    t.is(await indebted.reserve(6, NOON + 3 * MINUTE), 10);
    t.is(await later(4), 0);

    const toppedUp = counterOf(store, budget(10, 60));
    await toppedUp.charge(14);
    t.is(await toppedUp.reserve(1, NOON + MINUTE, { limit: 13 }), 2);

    const lowered = counterOf(store, budget(100, 60));
    await lowered.reserve(90);
    await lowered.charge(3, NOON, { limit: 10 });
    t.is(await lowered.reserve(1, NOON + MINUTE, { limit: 10 }), 4);
  });

  if (kind === "memory") continue;

  test(`${kind}: a debt survives a restart`, async (t) => {
    const [url, terms] = [newUrl(), budget(10, 60)];
    const before = await open(t, url);
    void counterOf(before, terms).charge(14);
    await before.close();
    t.is(await counterOf(await open(t, url, { now: () => NOON + MINUTE }), terms).reserve(1, NOON + MINUTE), 5);
  });

  if (!shared) continue;

  test(`${kind}: any batch is answered as the memory store answers its steps in turn`, async (t) => {
    const random = new Random(7);
    const [store, model] = [await open(t, newUrl(), { timeoutMs: 60_000 }), await open(t, "memory")];
    const [active, closed] = [{ ...session("token"), expiresAt: NOON / 1000 + 200 }, session("token")];
    for (const { sessions } of [store, model]) {
      for (const each of [active, closed]) await sessions.open(each);
      await sessions.close(closed.id, "done", NOON);
    }
    const all = [budget(40, 5), budget(300, 60), budget(1500, 0), budget(9, 1, { firstStart: NOON + 30_500 })];
    const reserved = [];
    const outcomes = new Set();
    let nowMs = NOON;
    for (let batch = 0; batch < 60; batch++) {
      const counts = random.list(1, 30, () => {
        if (reserved.length > 0 && random.oneIn(5)) return reserved.splice(random.below(reserved.length), 1)[0];
        nowMs += random.below(900) - 100;
        const changing = random.pick(all);
        if (random.oneIn(20)) changing.limit = Math.max(changing.limit + random.below(30) - 12, 1);
        if (random.oneIn(80)) changing.windowSeconds = random.pick([0, 1, 5, 60]);
        const budgets = all.filter(() => random.oneIn(2)).map((each) => ({ ...each, cost: random.below(12) }));
        const sessionId = random.pick([null, null, active.id, active.id, active.id, closed.id, "none"]);
        return { kind: random.oneIn(4) ? "charge" : "reserve", sessionId, budgets, nowMs };
      });
      const expected = counts.map((count) => model.count(count));
      t.deepEqual(await Promise.all(counts.map((count) => store.count(count))), expected, `batch ${batch}`);
      t.deepEqual(await store.peek(all, nowMs), model.peek(all, nowMs));
      expected.forEach(({ outcome, readings }, at) => {
        outcomes.add(readings?.some(({ debt }) => debt) ? "debt" : outcome);
        const { kind, budgets } = counts[at];
        if (kind === "reserve" && outcome === "counted") reserved.push({ kind: "refund", budgets, readings });
      });
    }
    t.is(outcomes.size, 6, "every outcome has come up, and a debt");
  });

  test(`${kind}: concurrent requests share a round trip`, async (t) => {
    const network = await relay(t, newUrl());
    const { reserve } = counterOf(await open(t, network.url, { timeoutMs: 60_000 }), budget(31, 0));
    await reserve(1);
    const before = network.writes();
    const answers = await Promise.all(Array.from({ length: 40 }, () => reserve(1)));
    t.is(network.writes() - before, 1);
    t.is(answers.filter((answer) => answer === "full").length, 10);
  });

  test(`${kind}: when an answer is lost, a charge counts once, and a refused request not at all`, async (t) => {
    const network = await relay(t, newUrl());
    const store = await open(t, network.url, { timeoutMs: 60_000 });
    const terms = budget(1000, 0);
    const { reserve } = counterOf(store, terms);
    const charge = (cost) => store.count({ kind: "charge", budgets: [{ ...terms, cost }], nowMs: NOON });
    const { used } = counterOf(await open(t, newUrl()), terms);
    await reserve(1);
    network.cutAtAnswer();
    await Promise.all([t.throwsAsync(reserve(10)), charge(100)]);
    t.is(await used(), 111);
    await charge(200);
    network.mend();
    await until("it is back", () => reserve(0).catch(() => false));
    t.is(await used(), 301);
  });

  test(`${kind}: a count that the store cannot take holds up no other`, async (t) => {
    const store = await open(t, newUrl());
    await t.throwsAsync(store.take(null, [budget("many" as never, 60)], NOON));
    t.is((await store.take(null, [budget(1, 60)], NOON)).outcome, "counted");
  });
}

needs(database, "RODIT_TEST_DATABASE_URL")("postgres: version 0.1 can share the tables", async (t) => {
  const store = await open(t, database.url);
  const client = new pg.Client(database.url);
  await client.connect();
  t.teardown(() => client.end());
  t.is((await client.query("select step from rodit_verifier_schema")).rows.length, 1, "more rows stop its start");
  const terms = budget(5, 60, { counter: randomUUID() });
  const values = [null, NOON, [terms.counter], [5], [NOON + MINUTE], [60], [NOON]];
  const take = async () =>
    (await client.query("select * from rodit_verifier_take($1, $2, $3, $4, $5, $6, $7)", values)).rows[0].outcome;
  t.deepEqual([await take(), await counterOf(store, terms).reserve(3)], ["counted", 4]);
  t.deepEqual([await take(), await take()], ["counted", "full"]);

  await client.query("update rodit_verifier_schema set step = step + 1");
  await t.throwsAsync(open(t, database.url), { message: /later version/ });
  await client.query("update rodit_verifier_schema set step = step - 1");
});
