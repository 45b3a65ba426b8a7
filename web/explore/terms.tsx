import type { VNode } from "preact";
import { NO_END } from "../../core/terms/dates.ts";
import { NO_WEBHOOK } from "../../core/terms/metadata.ts";
import { parseRate } from "../../core/terms/rates.ts";
import { keyEnd } from "../../core/token/keys.ts";
import type { Token } from "../../core/token/token.ts";
import type { Lineage } from "../lib/api.ts";
import * as words from "../lib/words.ts";
import { Facts, Panel } from "../ui/layout.tsx";
import { ExternalLink, OwnerLink, RouteList } from "../ui/token.tsx";

export function KeyList({ token }: { token: Token }): VNode {
  if (token.keys.length === 0) return <p class="muted">None. Its owner can log in with a wallet.</p>;
  return (
    <ul class="stack tight">
      {token.keys.map((key) => (
        <li key={key.public_key}>
          <code>{key.public_key}</code>
          <small>
            {words.capital(key.uses.map((use) => (use === "auth" ? "logs in" : "issues tokens")).join(" and "))}
            {key.expires_at && `; ${keyEnd(key) > Date.now() ? "ends" : "ended"} ${words.fromNow(keyEnd(key))}`}
          </small>
        </li>
      ))}
    </ul>
  );
}

export function Terms({ lineage }: { lineage: Lineage }): VNode {
  const [token] = lineage;
  const terms = token.metadata;
  const rate = parseRate(terms);
  const until = terms.not_after === NO_END ? ", with no end" : ` to ${words.ending(terms.not_after)}`;
  const sharing = token.class === "client" ? token.delegable && ", shared with its sub-keys" : ", for each customer";
  const period = (
    <>
      From {words.date(terms.not_before)}
      {until}
      {token.effective_not_after !== terms.not_after && (
        <small>A token above it ends sooner, so it ends too: {words.ending(token.effective_not_after)}</small>
      )}
    </>
  );
  return (
    <Panel title="Terms" lead={lineage.length > 1 && "The terms of every token above it apply as well."}>
      <Facts
        rows={[
          ["Owner", <OwnerLink key="owner" id={token.owner_id} />],
          ["Valid", period],
          ["Limit", words.limitOf(token) + ((rate.limit > 0 && sharing) || "")],
          ["Routes", <RouteList key="routes" routes={terms.permissioned_routes} />],
          ["Networks", words.networks(terms.allowed_cidr)],
          ["Countries", words.countries(terms.allowed_iso3166list)],
          [
            "A login lasts",
            terms.jwt_duration === "0" ? "As long as the token" : words.duration(Number(terms.jwt_duration)),
          ],
          ["Transfer", token.transferable ? "Its owner may give it away or sell it" : "It stays with its owner"],
          token.class === "client" && ["Sub-keys", token.delegable ? "Its owner may make them" : "Not allowed"],
          ["API", <ExternalLink key="api" url={terms.subjectuniqueidentifier_url} />],
          ["OpenAPI document", <ExternalLink key="openapi" url={terms.openapijson_url} />],
          terms.webhook_url !== NO_WEBHOOK && ["Webhook", words.visible(terms.webhook_url)],
          terms.webhook_url !== NO_WEBHOOK && ["Webhooks come from", words.networks(terms.webhook_cidr)],
          ["Keys", <KeyList key="keys" token={token} />],
        ]}
      />
    </Panel>
  );
}
