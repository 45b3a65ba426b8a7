// Credits, refusals, sales and old hours in usage. Run on each database.
import { sql } from "kysely";
import { instant } from "../../core/terms/dates.ts";
import { HOUR_MS } from "../../core/wire/usage-api.ts";
import { startNotices } from "../../shop/notices/index.ts";
import { forgetOldNotices } from "../../shop/notices/outbox.ts";
import { startUsageUpkeep } from "../../shop/usage/upkeep.ts";
import { request } from "../sdk/world.ts";
import { until } from "../support/until.ts";
import { prepare } from "./reporting.ts";
import type { Suite } from "./stores.ts";

const DAY_MS = 24 * HOUR_MS;

export function creditsSuite({ test, store }: Suite) {
  test("credits: by route and sub-key, with late refunds, and one a grant from an earlier verifier", async (t) => {
    const { server, client, subKey, report, usage, get } = await prepare(t, store());
    const below = { token_id: subKey.token_id, above: [client.token_id], route: "/b" };
    t.true(await report(server, [{ granted: 3 }, { ...below, granted: 2, credits: 10 }]));
    t.true(
      await report(server, [
        { granted: 1, credits: 0 },
        { ...below, granted: 0, credits: -5, last: 0 },
      ]),
    );
    t.is(await report(server, [{ credits: 0.5 }]), "USAGE_BATCH_INVALID");
    t.like(await usage(client), {
      ...{ granted: 6, credits: 8, series: [{ credits: 8 }] },
      routes: [
        { route: "/a", granted: 4, credits: 3 },
        { route: "/b", granted: 2, credits: 5 },
      ],
    });
    t.like((await usage(client, "/customers")).customers, [{ token_id: subKey.token_id, credits: 5 }]);
    const { text } = await get(client, `/v1/tokens/${subKey.token_id}/usage?format=csv`);
    t.regex(text, /,granted,refused,credits\r\n.*,\/b,2,0,5\r\n$/);
  });

  test("refusals: the last of each token, for a week, for it and those above it", async (t) => {
    const { server, rival, client, free, subKey, start, report, usage } = await prepare(t, store());
    const { verifier, use } = await start();
    for (let sent = 1; sent <= 30; sent++) {
      await use(client, 1, `GET /other/${sent}?secret=1`);
      if (sent === 5) await verifier.flushUsage();
    }
    const { jwt } = await verifier.issue(subKey.token_id);
    await verifier.decide(request(jwt, `PUT /é\x1b${"x".repeat(5000)}`, { headers: { "x-request-id": "mine" } }));
    await verifier.flushUsage();
    const row = {
      token_id: client.token_id,
      above: [],
      code: "X",
      request_id: "r",
      method: "GET",
      path: "/",
      address: null,
    };
    await report(rival, [], { refusals: Array(30).fill({ ...row, time: Date.now() }) });
    await report(server, [], { refusals: [{ ...row, token_id: free.token_id, time: Date.now() - 8 * DAY_MS }] });

    const [latest, ...own] = (await usage(client, "/refusals")).refusals;
    t.like(latest, { token_id: subKey.token_id, request_id: "mine", method: "PUT", path: "/??".padEnd(256, "x") });
    t.like(own[0], { code: "PERMISSION_DENIED", address: "203.0.113.5" });
    t.deepEqual(
      own.map(({ path }) => path),
      Array.from({ length: 20 }, (_, age) => `/other/${30 - age}`),
    );
    t.deepEqual((await usage(server, "/refusals")).refusals, [latest, ...own]);
    t.deepEqual(
      [(await usage(subKey, "/refusals")).refusals, (await usage(free, "/refusals")).refusals],
      [[latest], []],
    );
    t.is((await usage(client, "/refusals", free)).error.code, "NOT_AUTHORIZED");
    await startUsageUpkeep(store().db, { rollUp: false, onError: (error) => t.fail(`${error}`) })();
    t.is(
      (await sql`select from rodit.usage_refusals where token_id = ${free.token_id}`.execute(store().db)).rows.length,
      0,
    );
  });

  test("usage: a buyer sees what is left and the use since the sale, and the provider sees all", async (t) => {
    const { server, client, subKey, start, report, usage, get, ledger, commit, accounts } = await prepare(t, store());
    const { verifier, use } = await start({ usage: { intervalSeconds: 10 } });
    await use(client, 3);
    await use(subKey, 2);
    await use(client, 1, "GET /sellers");
    const thisHour = Date.now() - (Date.now() % HOUR_MS);
    await report(server, [
      { hour: thisHour - HOUR_MS, granted: 100 },
      { hour: thisHour + 2 * HOUR_MS, granted: 1000 },
    ]);
    ledger.time = Date.now();
    ledger.change("transfer", client, { owner_id: "buyer.test.near" });
    await commit();
    for (const each of [verifier, accounts]) {
      await until("the sale is known", async () => (await each.lineage(client.token_id))[0].epoch === 1);
    }
    await use(subKey, 1);
    const { jwt } = await verifier.issue(client.token_id);
    for (const line of ["GET /api/orders", "GET /buyers"]) await verifier.decide(request(jwt, line));
    await verifier.flushUsage();

    t.like(await usage(client), { granted: 1001, refused: 1, remaining: 4 });
    t.deepEqual(
      (await usage(client, "/refusals")).refusals.map(({ path }) => path),
      ["/buyers"],
    );
    t.deepEqual([(await usage(client, "/customers")).customers, (await usage(subKey, "", client)).granted], [[], 0]);
    t.false((await get(client, `/v1/tokens/${client.token_id}/usage?format=csv`)).text.includes(subKey.token_id));
    t.is((await usage(client, "", server)).granted, 1106);
  });

  test("usage: hours older than 90 days become days, and no total changes", async (t) => {
    const { server, client, report, usage } = await prepare(t, store());
    const today = Date.now() - (Date.now() % DAY_MS);
    const hoursOf = (daysAgo: number, route: string) =>
      Array.from({ length: 24 }, (_, at) => today - daysAgo * DAY_MS + at * HOUR_MS).map((hour) => ({
        ...{ hour, route, last: hour + 5000, granted: 2, refused: 1, credits: 7 },
      }));
    // More than one statement takes.
    for (const daysAgo of [89, 92, 93, 400]) {
      t.true(await report(server, Array.from({ length: 80 }, (_, at) => hoursOf(daysAgo, `/${at}`)).flat()));
    }
    const before = await usage(client);
    const hours = async () => (await usage(client, "?interval=hour")).series.length;
    const onError = (error: unknown) => t.fail(`${error}`);
    await startUsageUpkeep(store().db, { rollUp: false, onError })();
    t.is(await hours(), 96);
    const stops = [0, 1].map(() => startUsageUpkeep(store().db, { rollUp: undefined, onError }));
    for (const stop of stops) t.teardown(stop);
    await until("three days are rolled up", async () => (await hours()) === 24 + 3);
    t.deepEqual(await usage(client), before);
  });

  test("notices: at 80% and 100% of a quota, once for each window or top-up", async (t) => {
    const { server, rival, client, free, start, report, ledger, commit } = await prepare(t, store());
    const { db } = store();
    const webhook_url = "https://customer.example.com/hook";
    const amend = (token, metadata) => ledger.change("amend", token, { metadata: { webhook_url, ...metadata } });
    amend(client, {});
    amend(free, { max_requests: "5", maxrq_window: "86400" });
    const burst = ledger.mint(server, { metadata: { webhook_url, max_requests: "1", maxrq_window: "60" } });
    await commit();
    const options = { store: store(), serverId: server.token_id, signer: () => null, onError: () => t.fail() };
    await (await startNotices(options)).close();
    let seen = 0;
    const news = async () => {
      const { rows } = await sql`select event, data->'quota' as quota from rodit.notices
        where event like 'token.quota%' order by position`.execute(db);
      const fresh = rows.slice(seen).map(({ event, quota }) => [event, quota.used, quota.limit, quota.resets_at]);
      seen = rows.length;
      return fresh;
    };
    const { verifier, use } = await start();
    const after = (times: number) => use(client, times).then(verifier.flushUsage).then(news);
    t.deepEqual(
      [await after(7), await after(1), await after(1), await after(1), await after(1)],
      [[], [["token.quota_low", 8, 10, null]], [], [["token.quota_spent", 10, 10, null]], []],
    );
    await sql`update rodit.notices set due_at = null`.execute(db);
    await forgetOldNotices(db, server.token_id, Date.now() + 100 * DAY_MS);
    t.deepEqual(await after(1), []);
    amend(client, { max_requests: "15" });
    await commit();
    await until("the top-up is known", async () => (await verifier.lineage(client.token_id))[0].revision === 3);
    t.deepEqual([await after(1), await after(1)], [[], [["token.quota_low", 12, 15, null]]]);

    const tomorrow = Math.ceil(Date.now() / 1000) * 1000 + DAY_MS;
    const reading = async (reporter, { token_id: counter }, ends_at: number) =>
      (await report(reporter, [], { counters: [{ counter, used: 4, ends_at }] })) && news();
    t.deepEqual([await reading(rival, free, tomorrow), await reading(server, burst, tomorrow)], [[], []]);
    for (const end of [tomorrow, tomorrow + DAY_MS]) {
      t.deepEqual(await reading(server, free, end), [["token.quota_low", 4, 5, instant(end)]]);
      t.deepEqual(await reading(server, free, end), []);
    }
  });
}
