// One ledger: whatever two replicas do, and whenever their connections fail, usage and quota come out the same.
import { Random } from "../../scripts/fuzz/random.ts";
import { until } from "../support/until.ts";
import { DAY, priced, usageSink } from "./credits.ts";
import { relay } from "./relay.ts";
import { open, STORES } from "./stores.ts";
import { NOON, World } from "./world.ts";

const COSTS = { "/api/echo": 1, "/api/render": 5, "/api/status": 0 };
const ROUNDS = 120;

for (const { kind, test, newUrl, shared } of STORES) {
  test(`${kind}: usage equals quota after grants, refusals, spends, charges, failures and outages`, async (t) => {
    const random = new Random(15);
    const world = new World(t, NOON);
    const sink = usageSink();
    const url = newUrl();
    const direct = Object.assign(await open(t, url), { remembersFrom: 0 });
    const replicas = [];
    for (const _ of [1, 2]) {
      const network = shared ? await relay(t, url) : null;
      const store = network ? await open(t, network.url, { timeoutMs: 60_000 }) : direct;
      replicas.push({ network, verifier: await world.start({ store, usage: sink.usage }) });
    }
    world.verifier = replicas[0].verifier;

    /** `owes` is the model: it follows only what the program has been told. */
    const customers = [0, 30 * DAY].map((window) => {
      const permissioned_routes = priced(COSTS, ["/api/render", 3, 1]);
      const terms = { max_requests: "60", maxrq_window: `${window}`, permissioned_routes };
      return { ...world.client(terms, { delegable: true }), limit: 60, owes: 0 };
    });
    const callers = [];
    for (const customer of customers) {
      const subKey = world.source.mint(customer.id, { terms: { max_requests: "0", permissioned_routes: priced({}) } });
      for (const token of [customer, subKey]) callers.push({ customer, jwt: await world.login(token) });
    }

    const seen = new Set<string>();
    /** All its choices are drawn first, so that the order of the answers does not change them. */
    async function oneRequest() {
      const [{ customer, jwt }, { verifier }] = [random.pick(callers), random.pick(replicas)];
      const path = random.pick([...Object.keys(COSTS), "/elsewhere"]);
      const spends = random.list(0, 2, () => random.below(8));
      const [charge, chargesLate, waitsForSpends] = [
        random.below(2) * random.below(9),
        random.oneIn(2),
        !random.oneIn(4),
      ];
      const ending = random.pick([200, 200, 200, 404, 500, 502, undefined, "unserved"]);
      const grant = await world.decide(jwt, `GET ${path}`, {}, verifier);
      seen.add(grant.ok ? "granted" : grant.code);
      if (!grant.ok) return;
      const spending = Promise.all(spends.map(async (credits) => ((await grant.spend(credits)) ? credits : 0)));
      if (waitsForSpends) await spending;
      if (!chargesLate) void grant.charge(charge);
      if (ending === "unserved") await verifier.refund(grant);
      else verifier.settle(grant, ending);
      if (chargesLate) await verifier.flushUsage().then(() => grant.charge(charge));
      const taken = (await spending).reduce((sum, credits) => sum + credits, COSTS[path]);
      customer.owes += charge + (ending === "unserved" || ending >= 500 ? 0 : taken);
    }

    for (let round = 0; round < ROUNDS; round++) {
      const { network, verifier } = random.pick(replicas);
      const [fault, after] = [random.oneIn(8) && random.pick(["cut", "cutAtAnswer"]), random.below(3)];
      const requests = Promise.all(random.list(1, 12, oneRequest));
      if (fault && network) setTimeout(network[fault], after);
      await requests;
      if (fault && network) {
        await until("the connection fails", async () => {
          await verifier.store.take(null, [], NOON).catch(() => {});
          return !network.isUp();
        });
        network.mend();
        await until("it is back", () => verifier.store.take(null, [], NOON).catch(() => false));
      }
      if (random.oneIn(2)) world.advance(1);
      if (random.oneIn(3)) {
        const customer = random.pick(customers);
        customer.limit += random.below(70);
        world.source.amend(customer.id, { max_requests: `${customer.limit}` });
      }
    }

    const budgets = await Promise.all(customers.map(async ({ id }) => (await world.verifier.quota(id))[0]));
    for (const { verifier } of replicas) {
      await verifier.close();
      if (shared) await verifier.store.close();
    }
    const owed = customers.map(({ owes }) => owes);
    t.deepEqual(
      (await direct.peek(budgets, world.now())).map(({ used }) => used),
      owed,
      "quota",
    );
    t.deepEqual(
      customers.map(({ id }) => sink.credits(id)),
      owed,
      "usage",
    );
    const refusals = [
      "PERMISSION_DENIED",
      "QUOTA_EXHAUSTED",
      "RATE_LIMIT_EXCEEDED",
      ...(shared ? ["STORE_UNAVAILABLE"] : []),
    ];
    t.deepEqual([...seen].sort(), [...refusals, "granted"]);
  });
}
