import type { VNode } from "preact";
import type { TokenView } from "../../core/token/lineage.ts";
import { hasTerms, index, type Lineage } from "../lib/api.ts";
import { useLoad } from "../lib/load.ts";
import { href } from "../lib/router.ts";
import { Panel } from "../ui/layout.tsx";
import { Problem } from "../ui/states.tsx";
import { StatusBadge, TokenLink } from "../ui/token.tsx";

const CHILDREN_SHOWN = 5;

function Node({ token, current }: { token: TokenView; current?: boolean }): VNode {
  return (
    <div class="node" aria-current={current}>
      <TokenLink token={token} />
      {token.effective_status !== "active" && <StatusBadge status={token.effective_status} />}
    </div>
  );
}

export function Tree({ lineage }: { lineage: Lineage }): VNode {
  const parent = lineage[0].token_id;
  const below = useLoad(parent, () => index.tokens({ parent, limit: CHILDREN_SHOWN, order: "newest" }));
  const children = (below.value?.tokens ?? []).filter(hasTerms).map((child) => (
    <li key={child.token_id} class="branch">
      <Node token={child} />
    </li>
  ));
  const branch = lineage.reduce(
    (inner, token, level) => [
      <li key={token.token_id} class={token.parent_id === null ? undefined : "branch"}>
        <Node token={token} current={level === 0} />
        {inner.length > 0 && <ul class="tree">{inner}</ul>}
      </li>,
    ],
    children,
  );
  const all = children.length > 0 && <a href={href("tokens", "", { under: parent })}>All below it</a>;
  return (
    <Panel title="Place in the tree" actions={all}>
      <ul class="tree">{branch}</ul>
      <Problem error={below.error} retry={below.retry} />
    </Panel>
  );
}
