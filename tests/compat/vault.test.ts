// Against a real Vault, in its development mode.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import ava from "ava";
import { Vault } from "../../sdk/compat/config/vault.ts";
import { config, RoditClient, roditManager } from "../../sdk/index.ts";
import { MemorySource } from "../../sdk/testing/memory-source.ts";
import { findProgram, needs } from "../support/services.ts";
import { until } from "../support/until.ts";
import { setEnv } from "./support.ts";

const program = findProgram("vault");
const test = needs(program, "vault");
const home = mkdtempSync(join(tmpdir(), "rodit-vault-"));
const source = new MemorySource();
const server = source.mint(source.mint(null).id);
const client = source.mint(server.id);
let child: ChildProcess | undefined;
let endpoint: string;

async function admin(route: string, body?: object) {
  const init = { method: body ? "POST" : "GET", headers: { "x-vault-token": "root" }, body: JSON.stringify(body) };
  const response = await fetch(`${endpoint}/v1/${route}`, init);
  if (!response.ok) throw new Error(`${route}: ${await response.text()}`);
  return (await response.json().catch(() => ({}))).data ?? {};
}

async function role(name: string, settings = {}) {
  await admin(`auth/approle/role/${name}`, { token_policies: ["rodit"], ...settings });
  const { role_id } = await admin(`auth/approle/role/${name}/role-id`);
  const { secret_id } = await admin(`auth/approle/role/${name}/secret-id`, {});
  return { endpoint, roleId: role_id, secretId: secret_id, namespace: undefined, logger: { warn() {} } };
}

ava.before(async () => {
  if (!program) return;
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const address = `127.0.0.1:${probe.address().port}`;
  await once(probe.close(), "close");
  endpoint = `http://${address}`;
  const args = ["server", "-dev", "-dev-root-token-id=root", "-dev-no-store-token", `-dev-listen-address=${address}`];
  child = spawn(program, args, { env: { HOME: home }, stdio: "ignore" });
  const secret = { data: { account_server: server.credentials, SERVICE_NAME: "from-vault", LOG_LEVEL: "debug" } };
  await until("Vault takes secrets", () => admin("secret/data/shop/api/server", secret).catch(() => false));
  await admin("secret/data/shop/api/client", { data: { account_client: JSON.stringify(client.credentials) } });
  await admin("sys/auth/approle", { type: "approle" });
  await admin("sys/policies/acl/rodit", { policy: 'path "secret/data/shop/*" { capabilities = ["read"] }' });
  await admin("sys/audit/file", { type: "file", options: { file_path: join(home, "audit.log") } });
});

ava.after.always(async () => {
  if (child?.kill()) await once(child, "exit");
  rmSync(home, { recursive: true });
});

test("each role's credentials come from its secret, whose other fields are settings below the environment", async (t) => {
  const { roleId, secretId } = await role("app");
  setEnv(t, {
    RODIT_NEAR_CREDENTIALS_SOURCE: "vault",
    VAULT_ENDPOINT: `${endpoint}/`,
    VAULT_ROLE_ID: roleId,
    VAULT_SECRET_ID: secretId,
    VAULT_RODIT_KEYVALUE_PATH: "shop/api",
    LOG_LEVEL: "error",
  });
  await roditManager.initializeCredentialsStore();
  const rodit = await RoditClient.create({ role: "server", source });
  t.teardown(() => rodit.close());
  t.is((await rodit.getConfigOwnRodit()).own_rodit.token_id, server.id);
  t.is((await roditManager.getCredentials("client")).token_id, client.id);
  t.deepEqual([config.get("SERVICE_NAME"), config.get("LOG_LEVEL")], ["from-vault", "error"]);
  t.false(config.has("account_server"));
  await t.throwsAsync(roditManager.getCredentials("portal"), { code: "VAULT_SECRET_MISSING" });
});

test("a wrong secret id and a forbidden path are told apart, and a revoked token is replaced", async (t) => {
  const options = await role("faults");
  await t.throwsAsync(new Vault({ ...options, secretId: "wrong" }).token(), { code: "VAULT_LOGIN_FAILED" });
  const vault = new Vault(options);
  await t.throwsAsync(vault.read("other/server"), { code: "VAULT_DENIED" });
  await admin("auth/token/revoke", { token: await vault.token() });
  t.is((await vault.read("shop/api/server")).SERVICE_NAME, "from-vault");
});

test("the token is renewed, and replaced at its maximum life", async (t) => {
  const vault = new Vault(await role("short", { token_ttl: 15, token_max_ttl: 16 }));
  const first = await vault.token();
  await until("there is a new token", async () => (await vault.token()) !== first);
  const audit = readFileSync(join(home, "audit.log"), "utf8").trim().split("\n");
  const renewals = audit.filter((line) => line.includes("auth/token/renew-self")).map((line) => JSON.parse(line));
  t.true(renewals.some(({ type, error }) => type === "response" && !error));
});
