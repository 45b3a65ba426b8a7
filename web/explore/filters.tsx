// The filters of a list of tokens. They live in the address, so that a search can be shared.
import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { dayOf } from "../../core/terms/dates.ts";
import { EFFECTIVE_STATUSES } from "../../core/token/lineage.ts";
import { TOKEN_CLASSES } from "../../core/token/token.ts";
import { QUERY_LIMITS, type TokenFilter } from "../../core/wire/query-api.ts";
import { setQuery } from "../lib/router.ts";
import { capital, DAY_MS, visible } from "../lib/words.ts";
import { Field, Select } from "../ui/fields.tsx";
import { Icon } from "../ui/icon.tsx";

const TYPING_MS = 200;
const ENDING_DAYS = ["7", "30", "90"];

/** Valid today, and over by the end of the day that many days from now. */
export function endingWithin(days: number): TokenFilter {
  return { expires_after: dayOf(Date.now()), expires_before: dayOf(Date.now() + (days + 1) * DAY_MS) };
}

export function filterOf(query: URLSearchParams): TokenFilter {
  const text = (name: string): string | undefined => query.get(name)?.trim() || undefined;
  const days = ENDING_DAYS.find((each) => each === text("ends"));
  return {
    q: text("q"),
    owner: text("owner"),
    under: text("under"),
    plan: text("plan"),
    class: TOKEN_CLASSES.find((each) => each === text("class")),
    status: EFFECTIVE_STATUSES.find((each) => each === text("status")),
    ...(days && endingWithin(Number(days))),
  };
}

export function Filters({ query, classes = true }: { query: URLSearchParams; classes?: boolean }): VNode {
  const applied = query.get("q") ?? "";
  const [typed, setTyped] = useState(applied);
  useEffect(() => setTyped(applied), [applied]);
  useEffect(() => {
    const timer = typed === applied ? undefined : setTimeout(() => setQuery({ q: typed }), TYPING_MS);
    return () => clearTimeout(timer);
  }, [typed, applied]);

  const select = (name: string, label: string, any: string, options: [string, string][]): VNode => (
    <Select
      bare
      label={label}
      value={query.get(name) ?? ""}
      options={[["", any], ...options]}
      onChange={(value) => setQuery({ [name]: value })}
    />
  );
  const named = (values: readonly string[]): [string, string][] => values.map((value) => [value, capital(value)]);
  return (
    <search class="filters">
      <div class="search">
        <Icon name="search" />
        <Field
          bare
          type="search"
          label="Search"
          placeholder="Search by label, id or owner"
          maxLength={QUERY_LIMITS.searchLength}
          value={typed}
          onChange={setTyped}
        />
      </div>
      {classes && select("class", "Class", "Any class", named(TOKEN_CLASSES))}
      {select("status", "Status", "Any status", named(EFFECTIVE_STATUSES))}
      {select(
        "ends",
        "Ends",
        "Any end",
        ENDING_DAYS.map((days) => [days, `Ends in ${days} days`]),
      )}
      {["owner", "under", "plan"].map(
        (name) =>
          query.get(name) && (
            <button key={name} type="button" class="button chip" onClick={() => setQuery({ [name]: undefined })}>
              <span class="unseen">Remove the filter </span>
              <span>
                {capital(name)}: {visible(query.get(name) ?? "")}
              </span>
              <Icon name="close" />
            </button>
          ),
      )}
    </search>
  );
}
