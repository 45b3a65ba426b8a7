const { createVerifier, forFetch, RoditError } = require("rodit-kit");
const { createTestKit } = require("rodit-kit/testing");

jest.setTimeout(120_000);

test.each(process.env.ENTRY_POINTS.split(" "))("%s loads", (name) => {
  expect(Object.keys(require(name)).length).toBeGreaterThan(0);
});

test("entry points share their classes", async () => {
  await expect(createTestKit({ time: "never" })).rejects.toBeInstanceOf(RoditError);
});

test.each(process.env.STORE_URLS.split(" "))("a customer logs in, and is counted in %s", async (store) => {
  const kit = await createTestKit();
  const verifier = await createVerifier({ ...kit.options, store });
  const rodit = forFetch(verifier);
  const api = rodit.guard(() => new Response());
  const client = await require("rodit-kit/client").createClient({
    credentials: kit.mint({ max_requests: 1, maxrq_window: "30d" }).credentials,
    source: kit.source,
    url: "http://localhost",
    fetch: async (...sent) => (await rodit.routes(new Request(...sent))) ?? api(new Request(...sent)),
  });
  const statuses = [(await client.fetch("/api")).status, (await client.fetch("/api")).status];
  await verifier.close();
  await kit.close();
  expect(statuses).toEqual([200, 429]);
});
