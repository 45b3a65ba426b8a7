// What needs a fresh process: loading, configuration and the logger.
import { text } from "node:stream/consumers";
import test from "ava";
import { generateKey } from "../../chain/keys.ts";
import { MemorySource } from "../../sdk/testing/memory-source.ts";
import { install } from "./installed.ts";
import { listen } from "./support.ts";

const app = await install();
test.after.always(() => app.remove());

const NAMES = `RoditClient logger config performanceService sessionManager stateManager roditManager webhookHandler
  setExpressSessionStore configureStorageFromConfig createExpressSessionMiddleware InMemorySessionStorage SessionManager
  authenticate_apicall validatepermissions login_client logout_client login_client_withnep413 login_server login_portal
  logout_server generate_jwt_token validate_jwt_token_be loggingmw ratelimitmw versioningMiddleware VersionManager
  versionManager blockchainService utils`.split(/\s+/);

test("require, import and the default import give the same 30 objects", async (t) => {
  const code = `import("rodit-kit").then((esm) =>
    print(Object.keys(esm.default).filter((name) => sdk[name] && sdk[name] === esm[name] && esm.default[name] === esm[name])))`;
  t.is(NAMES.length, 30);
  t.deepEqual(await app.script(code), [NAMES.toSorted()]);
});

test("loading the package loads no database, server or chain library", async (t) => {
  const hooks = `import fs from "node:fs";
  export function resolve(name, context, next) {
    if (/^[@a-z]/.test(name) && !/^(node|file|data):/.test(name)) fs.appendFileSync("loaded.txt", name + "\\n");
    return next(name, context);
  }`;
  app.write("hooks.mjs", hooks);
  const code = `require("node:module").register("./hooks.mjs", require("node:url").pathToFileURL("./"));
    import("rodit-kit").then(() => console.log(JSON.stringify(fs.readFileSync("loaded.txt", "utf8").trim().split("\\n"))))`;
  const [loaded] = await app.run(["-e", code]);
  t.deepEqual([...new Set(loaded)].sort(), [
    "@noble/hashes/sha2.js",
    "@scure/base",
    "eventsource-parser",
    "lru-cache",
    "rodit-kit",
    "ulid",
  ]);
});

test("a setting comes from the environment, the files, the defaults, then the fallback", async (t) => {
  const base = `\ufeff{ // A comment.
    "A": "default", "B": "default", "C": "default", "PORT": 1, "ON": true, "MAPPED": {"KEY": "default"},
    "API_DEFAULT_OPTIONS": {"DB_PATH": "default.db", "LOG_DIR": "default", "KEPT": 1}, }`;
  app.write("layers/default.json", base);
  app.write("layers/staging.json", { B: "staging", C: "staging", API_DEFAULT_OPTIONS: { LOG_DIR: "staging" } });
  app.write("layers/custom-environment-variables.json", { MAPPED: { KEY: "OTHER_NAME" } });
  const env = {
    NODE_CONFIG_DIR: "layers",
    NODE_ENV: "staging",
    C: "env",
    PORT: "8080",
    ON: "false",
    OTHER_NAME: "env",
  };
  const code = `const { get, has, getAllMerged } = sdk.config;
    process.env.API_DEFAULT_OPTIONS_DB_PATH = "env.db";
    print(["A", "B", "C", "PORT", "ON", "MAPPED.KEY", "LOG_LEVEL", "NONE", "constructor"].map((key) => get(key, "fallback")));
    print([get("API_DEFAULT_OPTIONS"), getAllMerged().C, has("A"), has("A.length")]);
    process.env.PORT = "many";
    for (const key of ["NONE", "PORT"]) try { get(key) } catch (error) { print(error.code) }`;
  t.deepEqual(await app.script(code, env), [
    ["default", "staging", "env", 8080, false, "env", "info", "fallback", "fallback"],
    [{ DB_PATH: "env.db", LOG_DIR: "staging", KEPT: 1 }, "env", true, false],
    "CONFIG_PROPERTY_MISSING",
    "INVALID_SETTING",
  ]);
});

test("a broken configuration file is named, with its line", async (t) => {
  app.write("broken/default.json", '{\n"A": 1\n"B": 2}');
  const code = `try { sdk.config.get("A") } catch (error) { print(error.message) }`;
  const [message] = await app.script(code, { NODE_CONFIG_DIR: "broken" });
  t.regex(message, /broken.default\.json: line 3/);
});

test("credentials come from either path variable or the environment, and a fault never shows the key", async (t) => {
  const { credentials } = new MemorySource().mint(null);
  const json = JSON.stringify(credentials);
  const path = app.write("own.json", json);
  const old = app.write("old.json", { implicit_account_id: "ab".repeat(32), private_key: credentials.private_key });
  const code = `sdk.roditManager.getCredentials("server").then(
    (found) => print([found.token_id, found.private_key, found.signing_bytes_key.length]),
    (error) => print(require("node:util").inspect(error)))`;
  const read = async (env) => (await app.script(code, env))[0];
  const bare = credentials.private_key.replace("ed25519:", "");
  for (const env of [
    { CREDENTIALS_FILE_PATH: path },
    { NEAR_CREDENTIALS_FILE_PATH: path, RODIT_NEAR_CREDENTIALS_SOURCE: "file" },
    { NEAR_CREDENTIALS_JSON_B64: json },
  ]) {
    t.deepEqual(await read(env), [credentials.token_id, bare, 64]);
  }
  for (const [env, message] of [
    [{}, /No credentials/],
    [{ CREDENTIALS_FILE_PATH: old }, /RODIT_TOKEN_ID/],
    [{ CREDENTIALS_FILE_PATH: json }, /Cannot read the credentials at the given path/],
    [{ NEAR_CREDENTIALS_JSON_B64: json.slice(0, -20) }, /cannot be read/],
    [{ RODIT_NEAR_CREDENTIALS_SOURCE: "vault" }, /VAULT_\w+ is not set/],
    [{ RODIT_NEAR_CREDENTIALS_SOURCE: "disk" }, /must be file, env or vault/],
  ] as const) {
    const shown = await read(env);
    t.regex(shown, message);
    t.false(shown.includes(bare.slice(0, 30)));
  }
});

test("the logger writes JSON lines at its level, without keys", async (t) => {
  const key = generateKey();
  const code = `const { logger } = sdk, { errorWithContext, createLogContext } = logger;
    const loop = { big: 1n }; loop.self = loop;
    logger.debug("unseen");
    logger.info("two\\nlines ${key.secret()}", { level: "forged", loop, private_key: "x", owner: "${key.publicKey}" });
    errorWithContext("failed", createLogContext("shop", "pay"), Object.assign(new Error("why"), { code: "E" }));
    logger.level = "debug";
    logger.metric("orders", 2, { shop: "a" });
    print([logger.level, logger.transports]);`;
  const lines = await app.script(code, { SERVICE_NAME: "shop" });
  t.is(lines.length, 4);
  t.like(lines[0], { level: "info", message: "two\nlines [hidden]", service: "shop", private_key: "[hidden]" });
  t.like(lines[0], { loop: { big: "1", self: "[circular]" }, owner: key.publicKey });
  t.like(lines[1], { level: "error", component: "shop", event: "pay", error: { message: "why", code: "E" } });
  t.like(lines[2], { level: "debug", metric: "orders", value: 2 });
  t.deepEqual(lines[3], ["debug", [{ name: "console" }]]);
});

test("lines reach Loki after an outage, and at exit", async (t) => {
  const pushes = [];
  const loki = await listen(t, async (req, res) => {
    pushes.push({ url: req.url, headers: req.headers, ...JSON.parse(await text(req)) });
    res.writeHead(pushes.length === 1 ? 503 : 204).end();
  });
  const code = `const { logger } = sdk; logger.info("same"); logger.info("same");
    logger.flush().then(() => logger.warn("last", { transports: logger.transports }))`;
  const lines = await app.script(code, { LOKI_URL: loki.url, LOKI_BASIC_AUTH: "user:pa:ss", SERVICE_NAME: "shop" });
  t.is(pushes.length, 2);
  const { url, headers, streams } = pushes[1];
  t.is(url, "/loki/api/v1/push");
  t.like(headers, { "content-type": "application/json", authorization: `Basic ${btoa("user:pa:ss")}` });
  t.like(streams, [{ stream: { service_name: "shop", level: "info" } }, { stream: { level: "warn" } }]);
  const values = streams.flatMap((stream) => stream.values);
  t.deepEqual(
    values.map(([, line]) => JSON.parse(line)),
    lines,
  );
  t.is(new Set(values.map(([time]) => time).filter((time) => /^\d{19}$/.test(time))).size, 3);
  t.deepEqual(lines[2].transports, [{ name: "console" }, { name: "loki" }]);
});

test("without express-session, its middleware passes requests on", async (t) => {
  const code = `const Module = require("node:module"), load = Module._load;
    Module._load = (name, ...rest) => load(name === "express-session" ? "./not-installed" : name, ...rest);
    sdk.createExpressSessionMiddleware()({}, {}, () => print("next"))`;
  t.like(await app.script(code), [{ level: "warn" }, "next"]);
});

test("a program ends although Loki always fails", async (t) => {
  const loki = await listen(t, (req) => req.socket.destroy());
  t.like(await app.script(`sdk.logger.info("alone")`, { LOKI_URL: loki.url }), [{ message: "alone" }]);
});
