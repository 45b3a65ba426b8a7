// The verifier's own judgement, run in the page.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { type Explanation, explainAccess, isCertain } from "../../core/access/explain.ts";
import { LIMITS } from "../../core/limits.ts";
import { HTTP_METHODS, methodBit, parseRoutes } from "../../core/terms/routes.ts";
import type { Token } from "../../core/token/token.ts";
import type { Lineage } from "../lib/api.ts";
import { countries, networks, rate, visible } from "../lib/words.ts";
import { Field, Select } from "../ui/fields.tsx";
import { Panel } from "../ui/layout.tsx";
import { Notice } from "../ui/states.tsx";

export interface Sample {
  method: string;
  path: string;
}

/** A request that the token's routes grant: the plainest, and one that reads if there is one. */
export function sampleRequest(token: Token): Sample {
  const { routes } = parseRoutes(token.metadata.permissioned_routes);
  const reading = routes.filter((each) => each.methods & methodBit("GET"));
  const route = reading.find(({ path }) => !/[*:{]/.test(path)) ?? reading[0] ?? routes[0];
  const method = ["GET", "POST", ...HTTP_METHODS].find((each) => route && route.methods & methodBit(each));
  return { method: method ?? "GET", path: route?.path.replace(/(?<=\/)(\*|:[^/]*)|\{[^}]*\}/g, "example") ?? "/" };
}

export function RequestFields({ value, onChange }: { value: Sample; onChange(value: Sample): void }): VNode {
  const options = HTTP_METHODS.map((method): [string, string] => [method, method]);
  return (
    <div class="request">
      <Select
        label="Method"
        value={value.method}
        options={options}
        onChange={(method) => onChange({ ...value, method })}
      />
      <Field
        label="Path"
        maxLength={LIMITS.pathLength}
        value={value.path}
        onChange={(path) => onChange({ ...value, path })}
      />
    </div>
  );
}

function Verdict({ verdict }: { verdict: Explanation }): VNode {
  if (!verdict.ok) {
    return (
      <Notice tone="bad">
        <strong>No: {verdict.code}</strong>
        <p>{visible(verdict.message)}.</p>
      </Notice>
    );
  }
  const origins = new Set(
    verdict.unchecked.map(({ term, value }) => (term === "allowed_cidr" ? networks(value) : countries(value))),
  );
  const limits = verdict.budgets.map((budget) => rate(budget, budget.cost === undefined ? "request" : "credit"));
  const answer = isCertain(verdict) ? "Yes, it would pass" : "That depends on the API";
  return (
    <Notice tone={isCertain(verdict) ? "good" : "warn"}>
      <strong>{origins.size > 0 ? `Yes, but only from ${[...origins].join(" and ")}` : answer}</strong>
      <p>
        The route <code>{verdict.grants[0]?.route}</code> grants it.
        {verdict.cost !== 1 && ` It costs ${verdict.cost} credits.`}
        {limits.length > 0 && ` It counts against ${limits.join(", and ")}.`}
      </p>
      {verdict.conditions.map(({ on, when }) => (
        <p key={on}>It is refused {when}.</p>
      ))}
    </Notice>
  );
}

export function RequestCheck({ lineage }: { lineage: Lineage }): VNode {
  const [request, setRequest] = useState(() => sampleRequest(lineage[0]));
  const [address, setAddress] = useState("");
  const [country, setCountry] = useState("");
  const question = {
    method: request.method,
    target: request.path.trim(),
    address: address.trim() || undefined,
    country: country.trim().toUpperCase() || undefined,
  };
  return (
    <Panel title="Would this request pass?" lead="By the rules that the API applies, for a caller who has quota left.">
      <RequestFields value={request} onChange={setRequest} />
      <div class="pair">
        <Field
          label="Caller's address"
          placeholder="Optional, as 203.0.113.5"
          maxLength={64}
          value={address}
          onChange={setAddress}
        />
        <Field
          label="Caller's country"
          placeholder="Optional, as DE"
          maxLength={2}
          value={country}
          onChange={setCountry}
        />
      </div>
      <div role="status">
        <Verdict verdict={explainAccess(lineage, question, Date.now())} />
      </div>
    </Panel>
  );
}
