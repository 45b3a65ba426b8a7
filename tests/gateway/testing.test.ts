import test, { type ExecutionContext } from "ava";
import { exampleApi } from "../../examples/api/app.ts";
import { logger, RoditClient } from "../../sdk/index.ts";
import { createTestKit, type TestKitOptions } from "../../sdk/testing/index.ts";
import { FRAMEWORKS, listen, send, serve } from "../sdk/servers.ts";

async function makeKit(t: ExecutionContext, options?: TestKitOptions) {
  const kit = await createTestKit(options);
  t.teardown(() => kit.close());
  return kit;
}

async function wholeLife(t: ExecutionContext, kit: Awaited<ReturnType<typeof makeKit>>, url: string) {
  const token = kit.mint({ permissioned_routes: { "/api/echo": "get" }, max_requests: 2, maxrq_window: "1m" });
  const headers = await token.headers();
  const ask = async (line = "GET /api/echo") => (await send(url, line, { headers })).verdict;
  t.is((await send(url, "GET /api/echo", { headers })).body.caller, token.id);
  t.is(await ask("POST /api/echo"), "403 PERMISSION_DENIED");
  token.amend({ permissioned_routes: { "/api/echo": "GET,POST" } });
  t.is(await ask("POST /api/echo"), "200");
  t.regex(await ask(), /^429/);
  kit.advance(60);
  t.is(await ask(), "200");
  token.suspend();
  t.is(await ask(), "401 RODIT_NOT_LIVE");
  token.resume();
  t.is(await ask(), "200");
  token.revoke();
  t.is(await ask(), "401 RODIT_NOT_LIVE");
  t.throws(() => token.resume(), { code: "TOKEN_NOT_ACTIVE" });
  await t.throwsAsync(token.jwt(), { code: "RODIT_NOT_LIVE" });
}

for (const framework of Object.keys(FRAMEWORKS)) {
  test(`a token's life on ${framework}`, async (t) => {
    const kit = await makeKit(t, { time: "2030-01-01T12:00:00Z" });
    await wholeLife(t, kit, (await serve(t, kit.verifier, framework)).url);
  });
}

test("a token's life behind RoditClient", async (t) => {
  logger.setLogger({ error() {}, warn() {}, info() {}, debug() {} });
  const kit = await makeKit(t, { time: "2030-01-01T12:00:00Z" });
  const rodit = await RoditClient.create({ role: "server", ...kit.options });
  t.teardown(() => rodit.close());
  await wholeLife(t, kit, await listen(t, exampleApi(rodit)));
});

test("dates, JWTs and sub-keys end as they really do", async (t) => {
  const kit = await makeKit(t, { time: "2030-01-01T12:00:00Z" });
  const { call } = await serve(t, kit.verifier);
  const ask = async (jwt: string) => (await call("GET /api/echo", { jwt })).verdict;
  t.regex(await ask(await kit.mint({ not_after: "2020-01-01" }).jwt()), /^40[13] /);
  const parent = kit.mint("jwt_duration: 10m", { delegable: true });
  const early = await parent.jwt();
  kit.advance(601);
  t.is(await ask(early), "401 TOKEN_EXPIRED");
  const job = await kit.mint({}, { parent }).jwt();
  t.is(await ask(job), "200");
  parent.transfer("bob.test.near");
  t.is(await ask(job), "401 RODIT_NOT_LIVE");
});

test("it makes no token that the contract would refuse for its terms", async (t) => {
  const kit = await makeKit(t, { terms: { permissioned_routes: { "/api/*": "GET" } } });
  const wide = { permissioned_routes: { "/admin": "GET" } };
  t.throws(() => kit.mint(wide), { code: "WIDER_THAN_PARENT" });
  t.throws(() => kit.mint().amend(wide), { code: "WIDER_THAN_PARENT" });
  t.throws(() => kit.mint({}, { parent: kit.mint() }), { code: "PARENT_NOT_ALLOWED" });
  t.throws(() => kit.mint("max_request: 5"), { code: "INVALID_TERMS", message: /max_requests/ });
  t.throws(() => kit.advance(-1), { code: "INVALID_ARGUMENT" });
  await t.throwsAsync(createTestKit({ time: "soon" }), { code: "INVALID_ARGUMENT" });
});
