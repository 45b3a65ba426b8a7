// The limit on failed logins, over HTTP. Loopback is the proxy, so that a test can call from any address.
import test, { type ExecutionContext } from "ava";
import { generateKey } from "../../chain/keys.ts";
import { FailedLogins } from "../../sdk/network/failure-limits.ts";
import type { Minted } from "../../sdk/testing/memory-source.ts";
import type { VerifierOptions } from "../../sdk/verifier/index.ts";
import { FRAMEWORKS, serve } from "./servers.ts";
import { makeWorld, NOON, oldStore } from "./world.ts";

const WRONG = "401 LOGIN_BASE64URL_SIGNATURE_INVALID";
const PAUSED = "429 TOO_MANY_LOGINS";
const wrongKey = generateKey();

/** By default an address may fail 20 times, twice with each token. */
async function api(t: ExecutionContext, options: VerifierOptions = {}, framework?: string) {
  const env = { RODIT_FAILED_LOGINS: "20", RODIT_TRUSTED_PROXIES: "loopback" };
  const world = await makeWorld(t, { env, ...options });
  const { call } = await serve(t, world.verifier, framework);
  const post = (body: object, from = "203.0.113.5") =>
    call("POST /api/login", { body, headers: { "x-forwarded-for": from } });
  const login = async (token: Minted, from?: string) => (await post(world.proof(token), from)).verdict;
  async function fail(times: number, token: Minted, from?: string) {
    const verdicts: string[] = [];
    while (verdicts.length < times) verdicts.push(await login({ ...token, key: wrongKey }, from));
    return verdicts;
  }
  return { world, call, post, login, fail };
}

for (const framework of Object.keys(FRAMEWORKS)) {
  test(`${framework}: a token that keeps failing is paused at that address, until the window ends`, async (t) => {
    const { world, post, login, fail } = await api(t, {}, framework);
    const client = world.client();
    world.advance(3.5);
    t.deepEqual(await fail(3, client), [WRONG, WRONG, PAUSED]);
    t.like(await post(world.proof(client)), { verdict: PAUSED, headers: { "retry-after": "7" } });
    t.is(await login(client, "203.0.113.6"), "200");
    world.advance(6.5);
    t.is(await login(client), "200");
  });
}

test("behind a proxy that has not been named, one caller stops neither other tokens nor open sessions", async (t) => {
  const { world, call, login, fail } = await api(t, { trustedProxies: [] });
  const [broken, other] = [world.client(), world.client()];
  const jwt = await world.login(broken);
  await fail(50, broken);
  t.is(await login(broken, "198.51.100.1"), PAUSED, "the header is not believed");
  t.is(await login(other), "200");
  t.is((await call("GET /api/echo", { jwt })).verdict, "200");
  t.is((await call("POST /api/refresh", { jwt })).verdict, "200");
});

test("failures with many tokens pause a whole /56, but for tokens that have logged in from it", async (t) => {
  const { world, login, fail } = await api(t);
  const [regular, newcomer] = [world.client(), world.client()];
  t.is(await login(regular, "2001:db8::1"), "200");
  for (let host = 0; host < 20; host++) t.deepEqual(await fail(1, world.client(), `2001:db8::${host}`), [WRONG]);
  t.is(await login(newcomer, "2001:db8:0:ff::1"), PAUSED);
  t.is(await login(newcomer, "2001:db8:0:100::1"), "200");
  t.is(await login(regular, "2001:db8::ffff"), "200");
  t.deepEqual(await fail(3, regular, "2001:db8::1"), [WRONG, WRONG, PAUSED]);
  world.advance(10);
  t.is(await login(newcomer, "2001:db8::ffff"), "200");
});

test("a replay counts, while a success, a refusal that took no work and the API's own failure do not", async (t) => {
  const store = oldStore(() => NOON);
  const { world, post, login } = await api(t, { store });
  const client = world.client();
  const { useProof } = store;
  for (let round = 0; round < 3; round++) {
    t.is((await post(world.proof(client, { timestamp: 1 }))).status, 401);
    store.useProof = () => {
      throw new Error("down");
    };
    t.is(await login(client), "503 STORE_UNAVAILABLE");
    store.useProof = useProof;
    t.is(await login(client), "200");
  }
  const proof = world.proof(client);
  const statuses: number[] = [];
  while (statuses.length < 4) statuses.push((await post(proof)).status);
  t.deepEqual(statuses, [200, 401, 401, 429]);
});

test("the default is 100 for a token, 0 is no limit, and a word stops the start", async (t) => {
  const usual = await api(t, { env: {} });
  t.is((await usual.fail(101, usual.world.client())).indexOf(PAUSED), 100);
  const { world, fail } = await api(t, { failedLogins: 0 });
  t.false((await fail(101, world.client())).includes(PAUSED));
  await t.throwsAsync(world.start({ env: { RODIT_FAILED_LOGINS: "many" } }), { message: /RODIT_FAILED_LOGINS/ });
});

test("only so many addresses are remembered", (t) => {
  const failures = new FailedLogins(1);
  const refused = { ok: false, status: 401, code: "LOGIN_NONCE_REPLAY", message: "" } as const;
  for (let address = 0; address <= 20_000; address++) failures.record(`${address}`, "token", refused, NOON);
  t.is(failures.judge("0", "token", NOON), null);
  t.is(failures.judge("20000", "token", NOON)?.code, "TOO_MANY_LOGINS");
});
