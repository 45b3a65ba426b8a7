import { mock } from "node:test";
import ava from "ava";
import express from "express";
import { formatApiKey, newApiSecret } from "../../chain/api-keys.ts";
import * as sdk from "../../sdk/index.ts";
import { until } from "../support/until.ts";
import { call, captureLogs, listen } from "./support.ts";

const test = ava.serial;
const logs = captureLogs();

async function serve(t, middleware) {
  const app = express().set("trust proxy", "loopback").use(middleware);
  app.use((req, res) => res.json({ version: req.apiVersion, major: req.apiMajorVersion, requestId: req.requestId }));
  const { url } = await listen(t, app);
  return (headers = {}, path = "/") => call(url + path, null, { headers });
}

test("ratelimitmw counts each address through a window longer than a timer holds", async (t) => {
  const get = await serve(t, sdk.ratelimitmw("2", 2_592_000));
  const from = async (address, path?) => (await get({ "x-forwarded-for": address }, path)).status;
  const statuses = [];
  for (const address of ["2001:db8::1", "2001:db8::2", "2001:db8::3", "192.0.2.1"]) statuses.push(await from(address));
  t.deepEqual(statuses, [200, 200, 429, 200]);
  t.is(await from("2001:db8::1", "/api/health?full"), 200);
  const { body, headers } = await get({ "x-forwarded-for": "2001:db8::1" });
  t.like(body, { error: "RateLimitExceeded", maxRequests: 2, windowMinutes: 43_200 });
  t.true(Number(headers.get("retry-after")) > 2_591_000);

  const later = Date.now() + 2_592_001_000;
  const clock = mock.method(Date, "now", () => later);
  t.teardown(() => clock.mock.restore());
  t.is(await from("2001:db8::1"), 200);
  t.throws(() => sdk.ratelimitmw("many"), { code: "INVALID_SETTING" });
});

test("versioningMiddleware reads either header, and refuses an unknown version only when strict", async (t) => {
  sdk.versionManager.setVersion("2.1.0");
  const strict = await serve(t, sdk.versioningMiddleware({ strict: true, supportedVersions: ["1.4.2"] }));
  t.deepEqual((await strict()).body, { version: "2.1.0", major: 2 });
  t.is((await strict({ "x-api-version": "1.4.2" })).headers.get("x-api-version"), "1.4.2");
  t.deepEqual((await strict({ accept: "application/vnd.rodit.v1+json" })).body, { version: "1.4.2", major: 1 });
  t.like(await strict({ "x-api-version": "2.10" }), {
    status: 400,
    body: { error: "unsupported_version", supportedVersions: ["2.1.0", "1.4.2"] },
  });
  const lenient = await serve(t, sdk.versioningMiddleware());
  t.is((await lenient({ "x-api-version": "9" })).body.version, "2.1.0");

  const manager = new sdk.VersionManager({ version: "3.0.0" });
  t.deepEqual(manager.applyVersionHeaders({ method: "PUT", headers: new Headers({ a: "1", "x-api-version": "1" }) }), {
    method: "PUT",
    headers: { a: "1", "X-API-Version": "3.0.0" },
  });
  t.throws(() => manager.setVersion("3.0"));
});

test("loggingmw names the request, and leaves out its query", async (t) => {
  const { body } = await (await serve(t, sdk.loggingmw))({}, "/orders?key=hush");
  const line = await until("it is logged", () => logs.find(({ requestId }) => requestId === body.requestId));
  t.like(line, { level: "info", method: "GET", path: "/orders", statusCode: 200 });
  t.regex(body.requestId, /^\w{26}$/);
});

test("a path full of what begins like a JWT is logged as it is, and a JWT after it is hidden", async (t) => {
  const path = `/${"eyJ-".repeat(3000)}`;
  const { body } = await (await serve(t, sdk.loggingmw))({}, `${path}/key-eyJhbGciOiJFZERTQSJ9.eyJzdWIiOiIxIn0.c2ln`);
  const line = await until("it is logged", () => logs.find(({ requestId }) => requestId === body.requestId));
  t.is(line.path, `${path}/key-[hidden]`);
  // A search that started again at each `eyJ` would take a quarter of an hour over these.
  sdk.logger.info("paths", { paths: Array(1000).fill(path.repeat(3)) });
  t.is((logs.at(-1).paths as string[]).length, 1000);
});

test("the logger hides an API key, whole or cut short, and whatever a field of that name holds", (t) => {
  const key = formatApiKey("01JBQ7Y0V3Z8K5M2N4P6R9S1TW", newApiSecret());
  const headers = { "x-api-key": "imported", "x-acme-token": key.slice(0, -5) };
  sdk.logger.info(`/a?key=${key}&b`, { headers, apiKey: "imported", apiKeys: true });
  t.like(logs.at(-1), {
    message: "/a?key=[hidden]&b",
    headers: { "x-api-key": "[hidden]", "x-acme-token": "[hidden]" },
    apiKey: "[hidden]",
    apiKeys: true,
  });
});

test("performanceService counts, averages and ranks", (t) => {
  const service = sdk.performanceService;
  t.deepEqual([service.getAverageResponseTime(), service.getPercentile(95)], [0, 0]);
  for (let ms = 100; ms > 0; ms--) {
    service.recordRequest({});
    service.recordMetric("request_duration_ms", ms);
  }
  service.recordMetric("error_count", 3);
  service.recordMetric("request_duration_ms", Number.NaN);
  t.deepEqual([service.getRequestCount(), service.getErrorCount(), service.getAverageResponseTime()], [100, 3, 50.5]);
  t.deepEqual(
    [0, 7, 95, 100].map((percent) => service.getPercentile(percent)),
    [1, 7, 95, 100],
  );
  t.like(service.getMetrics(), { metrics: { request_duration_ms: { count: 100, min: 1, max: 100 } } });
  service.resetMetrics();
  t.is(service.getRequestCount(), 0);
});

test("calculateCanonicalHash gives the digest of a RODiT token's signed fields", (t) => {
  const fields = {
    webhook_cidr: "0.0.0.0/0",
    token_id: "01JEXAMP1E0000000000000001",
    subjectuniqueidentifier_url: "https://api.example.com",
    serviceprovider_id: "bc=near.org;sc=v1-example-com.testnet;id=ROOTA;id=ROOTB",
    permissioned_routes: '{"entities":{"name":"api","methods":{"/api/echo":"+0"}}}',
    openapijson_url: "https://api.example.com/api-docs",
    not_before: "2026-01-01",
    not_after: "2030-01-01",
    maxrq_window: "60",
    max_requests: "100",
    jwt_duration: "3600",
    allowed_iso3166list: '{"allow":["WLD"]}',
    allowed_cidr: "0.0.0.0/0",
  };
  t.is(
    sdk.utils.calculateCanonicalHash(fields),
    "0b46c85e9a70f988d226964de20971683aaf0eaf33e668a33e3242d8953e29f0c0d54f0d7869cdcfa4107003f19cf4a6d3e70904f35d76d6f512f80743dc0612",
  );
});

test("utils convert and validate", async (t) => {
  const { utils } = sdk;
  const ranges = ["10.0.0.0/8", "10.0.0.0/8, 2001:db8::/32", "10.0.0.0/33", "10.0.0.1", "", null];
  t.deepEqual(ranges.map(utils.isValidIpRange), [true, true, false, false, false, false]);
  t.is(utils.base64urlToBase64("-_8"), "+/8=");
  t.deepEqual([utils.parseMetadataJson('{"a":1}'), utils.parseMetadataJson("{", null)], [{ a: 1 }, null]);
  t.is(await utils.unixTimeToDateString(1767225600), "2026-01-01T00:00:00.000Z");
  t.is(await utils.dateStringToUnixTime("2026-01-01T01:00:00.000+01:00"), 1767225600);
  const target = {};
  utils.validateAndSetDate("2027-03-04", "date", target);
  utils.validateAndSetJson('{\\"a\\": 1}', "json", target);
  utils.validateAndSetUrl("api.example.com", "url", target);
  utils.validateAndSetUrl("", "none", target);
  t.deepEqual(target, { date: "2027-03-04", json: '{"a":1}', url: "https://api.example.com", none: null });
  t.throws(() => utils.validateAndSetDate("2027-02-30", "not_after"), { message: /not_after/ });
  t.throws(() => utils.validateAndSetJson("plain"));
  t.throws(() => utils.validateAndSetUrl("javascript:alert(1)"));
});
