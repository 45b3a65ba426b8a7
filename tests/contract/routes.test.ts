// Mixed segments, costs and rate limits, on the built contract.
import test from "ava";
import { signOffer } from "../../chain/keys.ts";
import { readRoutes } from "../../core/input/values/routes.ts";
import { LIMITS } from "../../core/limits.ts";
import { type Deployment, type Held, NEAR } from "../support/contract.ts";
import { deploy, refused, stopChain } from "./suite.ts";

let rodit: Deployment;
let server: Held;

test.before(async () => {
  rodit = await deploy();
  ({ server } = await rodit.family());
});
test.after.always(stopChain);

async function mint(parent: Held, routes: unknown) {
  const terms = { permissioned_routes: readRoutes(routes) };
  const held = await rodit.offer(parent, parent.owner, { terms, delegable: true });
  await rodit.must(parent.owner, "rodit_mint", { offer: held.offer }, NEAR);
  return held;
}

/** The tools would refuse these routes themselves, so they are put into an offer that is signed anew. */
async function refusedRoutes(t, code: string, parent: Held, permissioned_routes: string) {
  const terms = { permissioned_routes: readRoutes("GET /api/a") };
  const { offer } = await rodit.offer(parent, parent.owner, { terms });
  const signed = signOffer({ ...offer, metadata: { ...offer.metadata, permissioned_routes } }, parent.key);
  return refused(t, rodit, code, parent.owner, "rodit_mint", { offer: signed }, NEAR);
}

test.serial("a mixed segment covers what it matches, and nothing wider", async (t) => {
  const client = await mint(server, ["GET /api/a", "GET /api/calls/{id}.json"]);
  await mint(client, ["GET /api/calls/7.json", "GET /api/calls/{other}.json", "GET /api/calls/{id}.meta.json"]);
  for (const wider of ["/api/calls/:id", "/api/calls/{id}.xml", "/api/calls/.json", "/api/calls/{a}.{b}"]) {
    await refusedRoutes(t, "WIDER_THAN_PARENT", client, readRoutes(`GET ${wider}`));
  }
  for (const path of ["/api/{id}", "/api/{a}{b}.x", "/api/:a{b}", "/api/{}.x", "/api/{a.x"]) {
    await refusedRoutes(t, "INVALID_TERMS", server, `{"entities":{"methods":{"${path}":"GET"}}}`);
  }
});

test.serial("a customer has costs and rate limits, and its sub-key only limits", async (t) => {
  const metering = { costs: { "GET /api/a": 5 }, rate_limits: { "/*": ["10/s", "600/h"] } };
  const client = await mint(server, { "/api/a": "GET", ...metering });
  t.is((await rodit.token(client)).metadata.permissioned_routes, client.offer.metadata.permissioned_routes);
  await mint(client, { "/api/a": "GET", rate_limits: { "/*": "99/s" } });
  for (const costs of [metering.costs, { "/api/a": 0 }]) {
    t.regex(await refusedRoutes(t, "INVALID_TERMS", client, readRoutes({ "/api/a": "GET", costs })), /sub-key/);
  }
  for (const member of ['"costs":{"/api/a":"-1"}', '"rate_limits":{"/*":"0/1"}']) {
    await refusedRoutes(t, "INVALID_TERMS", server, `{"entities":{"methods":{"/api/a":"GET"}},${member}}`);
  }
});

test.serial("a token has no more costs and limits than the stated most", async (t) => {
  const member = (name, count, value) => {
    const entries = Array.from({ length: count }, (_, at) => `"/api/${100 + at}":"${value}"`);
    return `{"entities":{"methods":{"/api/a":"GET"}},"${name}":{${entries}}}`;
  };
  for (const [name, most, value] of [
    ["costs", LIMITS.costs, "5"],
    ["rate_limits", LIMITS.rateLimits, "10/1"],
  ]) {
    await mint(server, member(name, most, value));
    await refusedRoutes(t, "LIMIT_EXCEEDED", server, member(name, most + 1, value));
  }
});
