// Tokens of the sizes that the contract's budgets are stated for.
import { generateKey } from "../../chain/keys.ts";
import { LIMITS } from "../../core/limits.ts";
import type { MintDraft } from "../../core/offers/draft.ts";
import { offerMessage } from "../../core/offers/offer.ts";
import { bound, type Deployment, type Held, NEAR, routes } from "../support/contract.ts";

export const EXAMPLE_CLIENT: Partial<MintDraft> = {
  terms: {
    max_requests: "100000",
    maxrq_window: "86400",
    allowed_cidr: "203.0.113.0/24",
    webhook_cidr: "198.51.100.0/24",
    permissioned_routes: routes({ "/api/orders": "+1", "/api/orders/:id": "GET,PUT" }),
    userselected_dn: "Acme Logistics",
    webhook_url: "https://hooks.example.com/rodit/in",
  },
};

export const LONGEST_MEMO = '"'.repeat(LIMITS.memoBytes / 2);
export const longAccount = (digit: number): string => `${digit}`.padEnd(64, "z");

const MANY_ROUTES = routes(
  Object.fromEntries(Array.from({ length: 250 }, (_, index) => [`/api/v1/res-${index}/:id/items`, "GET,PUT"])),
);

/** A child of `parent` with 250 routes, four keys, the longest holder's fields, and signed parts of exactly the limit. */
export async function mintLargest(deployment: Deployment, parent: Held, draft: Partial<MintDraft> = {}): Promise<Held> {
  const key = generateKey();
  const keys = [key, generateKey(), generateKey(), generateKey()].map((each) =>
    bound(each, undefined, "2099-01-01T00:00:00Z"),
  );
  const padded = (padding: number): Promise<Awaited<ReturnType<Deployment["offer"]>>> =>
    deployment.offer(parent, parent.owner, {
      keys,
      delegable: true,
      ...draft,
      terms: {
        permissioned_routes: MANY_ROUTES,
        openapijson_url: `https://example.com/${"a".repeat(padding)}`,
        userselected_dn: "é".repeat(LIMITS.labelBytes / 2),
        webhook_url: "https://example.com/".padEnd(LIMITS.webhookUrlBytes, "a"),
      },
    });
  const held = await padded(LIMITS.signedBytes - offerMessage((await padded(0)).offer).length);
  await deployment.must(parent.owner, "rodit_mint", { offer: held.offer }, NEAR);
  return { ...held, key };
}
