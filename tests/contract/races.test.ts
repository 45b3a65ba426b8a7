// What can happen between reading the chain and a call's arrival, and calls that the contract's own account makes.
import test from "ava";
import { generateKey } from "../../chain/keys.ts";
import { NO_WEBHOOK } from "../../core/terms/metadata.ts";
import { balanceOf, bound, Deployment, type Held, NEAR, NETWORK } from "../support/contract.ts";
import { deploy, refused, stopChain } from "./suite.ts";

let rodit: Deployment;
let root: Held;
let server: Held;
let client: Held;

test.before(async () => {
  rodit = await deploy();
  ({ root, server, client } = await rodit.family());
});
test.after.always(stopChain);

test.serial("a third party submits a mint, but cannot have the token's webhooks sent to itself", async (t) => {
  const sponsor = await rodit.account("sponsor");
  const hooked = async (webhook_url = "https://sponsor.example.com/hooks") => {
    const { offer } = await rodit.offer(server, client.owner);
    return { offer: { ...offer, metadata: { ...offer.metadata, webhook_url } } };
  };
  await refused(t, rodit, "NOT_AUTHORIZED", sponsor, "rodit_mint", await hooked(), NEAR);
  await rodit.must(sponsor, "rodit_mint", await hooked(NO_WEBHOOK), NEAR);
  for (const { owner } of [client, server, root]) {
    const { value } = await rodit.must(owner, "rodit_mint", await hooked(), NEAR);
    t.like(value, { metadata: { webhook_url: "https://sponsor.example.com/hooks" } });
  }
});

test.serial("a list of keys that was read before a key's removal cannot bring that key back", async (t) => {
  const { token_id, revision, keys } = await rodit.token(client);
  await rodit.must(client.owner, "rodit_set_keys", { token_id, revision, keys: [] });
  const stale = { token_id, revision, keys: [...keys, bound(generateKey())] };
  await refused(t, rodit, "REVISION_MISMATCH", client.owner, "rodit_set_keys", stale, NEAR);
  const misspelt = { token_id, revison: revision, keys };
  await refused(t, rodit, "INVALID_ARGUMENT", client.owner, "rodit_set_keys", misspelt, NEAR);
  t.deepEqual((await rodit.token(client)).keys, []);
});

test.serial("the contract's own account cannot pay for a mint out of what is reserved", async (t) => {
  const own = await Deployment.bare(rodit.worker, "own");
  const { contract } = own;
  await own.must(contract, "init", { network: NETWORK }, 0n);
  const spare = async () => (await balanceOf(contract)) - BigInt((await own.view("rodit_storage")).required_balance);
  await contract.transfer(own.admin, (await spare()) - NEAR / 1000n);

  const { offer } = await own.offer(null, contract);
  const mint = () => own.call(contract, "rodit_mint", { offer }, NEAR / 10n);
  t.like(await mint(), { refusal: "DEPOSIT_TOO_SMALL" });
  await own.admin.transfer(contract, NEAR / 2n);
  t.like(await mint(), { refusal: null });
  t.true((await spare()) > 0n);
});
