import type { VNode } from "preact";
import type { TokenView } from "../../core/token/lineage.ts";
import { QUERY_LIMITS, type TokenFilter } from "../../core/wire/query-api.ts";
import { hasTerms, index, type Lineage, readAccount, readLineage } from "../lib/api.ts";
import { useCell } from "../lib/cell.ts";
import { useLoad } from "../lib/load.ts";
import { go, href, type Place } from "../lib/router.ts";
import { titleOf } from "../lib/words.ts";
import { MintDialog } from "../minting/mint-dialog.tsx";
import { openDialog } from "../ui/dialog.tsx";
import { Select } from "../ui/fields.tsx";
import { Icon } from "../ui/icon.tsx";
import { Page } from "../ui/layout.tsx";
import { askToSignIn } from "../ui/sign-in.tsx";
import { Await, Empty, Skeleton } from "../ui/states.tsx";
import { StatusBadge } from "../ui/token.tsx";
import { wallet } from "../wallet/wallet.ts";
import { Business } from "./business.tsx";

const LEAD = "Your APIs, their customers, and what they use and pay.";
/** Anyone can send an account roots, so the servers of only this many are looked up. */
const ROOTS_FOLLOWED = 20;

interface Holdings {
  /** The account's roots and servers, and the servers under its roots. */
  tokens: TokenView[];
  shown: Lineage | null;
  adminId: string | undefined;
}

async function readHoldings(owner: string, wanted: string): Promise<Holdings> {
  const list = async (filter: TokenFilter): Promise<TokenView[]> =>
    (await index.tokens({ ...filter, limit: QUERY_LIMITS.maxPage })).tokens.filter(hasTerms);
  const [roots, servers, { collection }, { audience }] = await Promise.all([
    list({ owner, class: "root" }),
    list({ owner, class: "server" }),
    index.collection(),
    readAccount(),
  ]);
  const below = await Promise.all(roots.slice(0, ROOTS_FOLLOWED).map(({ token_id }) => list({ parent: token_id })));
  const byId = new Map([...servers, ...below.flat(), ...roots].map((token) => [token.token_id, token]));
  const first = byId.get(wanted) ?? byId.get(audience ?? "") ?? [...byId.values()][0];
  return {
    tokens: [...byId.values()],
    shown: first ? await readLineage(first.token_id) : null,
    adminId: collection?.admin_id,
  };
}

function Create({ text, dialog, primary }: { text: string; dialog: VNode; primary?: boolean }): VNode {
  return (
    <button type="button" class={primary ? "button primary" : "button"} onClick={() => openDialog(dialog)}>
      <Icon name="plus" />
      {text}
    </button>
  );
}

function Dashboard({
  holdings,
  accountId,
  query,
}: {
  holdings: Holdings;
  accountId: string;
  query: URLSearchParams;
}): VNode {
  const { tokens, shown, adminId } = holdings;
  const newRoot = adminId === accountId && (
    <Create text="New root" primary={!shown} dialog={<MintDialog kind="root" />} />
  );
  if (!shown) {
    return (
      <Page title="Provider" lead={LEAD}>
        <Empty title={`${accountId} has no root or server`} action={newRoot}>
          A provider starts with a root, and then has a server under it for each API. Roots are minted by the contract's
          admin{adminId && `, ${adminId}`}.
        </Empty>
      </Page>
    );
  }
  const [token] = shown;
  const root = shown.at(-1) as TokenView;
  const mayIssue = (parent: TokenView): boolean =>
    parent.owner_id === accountId && parent.effective_status === "active";
  const options = tokens.map((each) => [each.token_id, `${titleOf(each)} (${each.class})`] as const);
  const actions = (
    <>
      <Select
        bare
        label="Root or server"
        value={token.token_id}
        options={options}
        onChange={(id) => go(href("provider", id))}
      />
      {newRoot}
      {mayIssue(root) && (
        <Create text="New server" primary={token === root} dialog={<MintDialog kind="server" parent={root} />} />
      )}
      {token !== root && mayIssue(token) && (
        <Create primary text="Add customer" dialog={<MintDialog kind="customer" parent={token} />} />
      )}
    </>
  );
  const lead = (
    <span class="actions">
      <StatusBadge status={token.effective_status} />
      <a href={href("tokens", token.token_id)}>Terms of this {token.class}</a>
    </span>
  );
  return (
    <Page title={titleOf(token)} lead={lead} actions={actions}>
      <Business key={token.token_id} lineage={shown} query={query} />
    </Page>
  );
}

function SignedIn({ accountId, id, query }: Place & { accountId: string }): VNode {
  const loaded = useLoad([accountId, id], () => readHoldings(accountId, id));
  return (
    <Await loaded={loaded} lines={8}>
      {(holdings) => <Dashboard holdings={holdings} accountId={accountId} query={query} />}
    </Await>
  );
}

export function Provider(at: Place): VNode {
  const current = useCell(wallet);
  if (current === undefined) return <Skeleton />;
  if (current) return <SignedIn {...at} accountId={current.accountId} />;
  const action = (
    <button type="button" class="button primary" onClick={() => askToSignIn()}>
      Choose a wallet
    </button>
  );
  return (
    <Page title="Provider" lead={LEAD}>
      <Empty title="Sign in to see your business" action={action}>
        Use the account that owns your root or server token, or the contract's admin to create one.
      </Empty>
    </Page>
  );
}
