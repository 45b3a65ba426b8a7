/** An ordinary deployment: one root, one server, and clients with everyday terms. */
import { generateKey } from "../../../chain/keys.ts";
import { formatRoutes } from "../../../core/terms/routes.ts";
import { BUYER, CUSTOMER, type Deployment, type Executed, type Lineage, type Minting, ONE_NEAR } from "./deployment.ts";

export const URLS = {
  openapijson_url: "https://api.example.com/openapi.json",
  subjectuniqueidentifier_url: "https://api.example.com/services/v1",
};

export function routes(entries: Array<[path: string, value: string]>): string {
  return formatRoutes({ name: null, routes: entries.map(([path, value]) => ({ path, value })) });
}

export const EXAMPLE_CLIENT: Minting = {
  class: "client",
  owner_id: CUSTOMER,
  keys: [{ public_key: generateKey().publicKey, uses: ["auth"], expires_at: null }],
  terms: {
    max_requests: "100000",
    maxrq_window: "86400",
    jwt_duration: "3600",
    allowed_cidr: "203.0.113.0/24",
    webhook_cidr: "198.51.100.0/24",
    webhook_url: "https://acme.example.com/hooks/rodit",
    userselected_dn: "Acme Logistics",
    permissioned_routes: routes([
      ["/api/orders", "+1"],
      ["/api/orders/:id", "GET,PUT"],
    ]),
  },
};

export function mintServer(deployment: Deployment): Lineage {
  const root = deployment.mint({ class: "root", terms: URLS }, []).lineage;
  const terms = { ...URLS, permissioned_routes: routes([["/api/*", "+0"]]) };
  return deployment.mint({ class: "server", terms }, root).lineage;
}

/**
 * Mints a client and takes it through its life, and mints more on the way, so that a transfer and a burn each have to
 * close a gap in a list. The first call is the mint, the second the transfer.
 */
export function lifeOfClient(deployment: Deployment, server: Lineage): [Executed, Executed, ...Executed[]] {
  const { lineage, executed } = deployment.mint(EXAMPLE_CLIENT, server);
  const { token_id } = lineage[0];
  deployment.mint(EXAMPLE_CLIENT, server);
  const paying = { from: BUYER, deposit: ONE_NEAR };
  return [
    executed,
    deployment.call("nft_transfer", { token_id, receiver_id: BUYER }, { from: CUSTOMER, deposit: 1n }),
    deployment.call("rodit_set_keys", { token_id, keys: EXAMPLE_CLIENT.keys }, paying),
    deployment.call("rodit_amend", { offer: deployment.amendment(lineage, { max_requests: "200000" }) }, paying),
    deployment.call("rodit_token", { token_id }, { view: true }),
    deployment.call("nft_token", { token_id }, { view: true }),
    deployment.call("rodit_tokens_for_owner", { account_id: CUSTOMER, limit: 50 }, { view: true }),
    deployment.call("rodit_suspend", { token_id }, { deposit: 1n }),
    deployment.call("rodit_resume", { token_id }, { deposit: 1n }),
    deployment.call("rodit_revoke", { token_id }, { deposit: 1n }),
    deployment.call("rodit_burn", { token_id }, { from: BUYER, deposit: 1n }),
  ];
}
