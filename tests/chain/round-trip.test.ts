// A verifier that follows the real contract by RPC sees only the state after several changes, never those between.
import test from "ava";
import { ulid } from "ulid";
import { rpcStateSource } from "../../chain/follower.ts";
import { generateKey, signOffer } from "../../chain/keys.ts";
import { draftMint } from "../../core/offers/draft.ts";
import { createVerifier } from "../../sdk/verifier/index.ts";
import { authKey, oldStore, request, verdict } from "../sdk/world.ts";
import { until } from "../support/until.ts";
import { startContract } from "./fixture.ts";

test("a token that goes to another owner and back between two polls ends its old JWT", async (t) => {
  const { devnet, contractId, client } = await startContract();
  t.teardown(() => devnet.close());
  const key = generateKey();
  const keys = [{ ...authKey(key), uses: ["auth", "issue"] }];
  const url = "https://api.example.com";
  const terms = {
    openapijson_url: url,
    subjectuniqueidentifier_url: url,
    permissioned_routes: '{"entities":{"methods":{"/api/*":"+0"}}}',
  };
  const place = { network: "devnet", contract_id: contractId };
  const ancestors = [];
  for (const tokenClass of ["root", "server", "client"]) {
    const draft = { ...place, token_id: ulid(), class: tokenClass, owner_id: contractId, ancestors, keys, terms };
    ancestors.unshift((await client.submit(signOffer(draftMint({ ...draft, now: Date.now() }), key))).value);
  }
  const [{ token_id }, server] = ancestors;

  let gate: Promise<unknown> = Promise.resolve();
  const source = rpcStateSource({
    ...{ rpcUrl: devnet.rpcUrl, contractId, pollMs: 20, timeoutMs: 120_000 },
    fetch: (...args) => gate.then(() => fetch(...args)),
  });
  const credentials = { ...place, token_id: server.token_id, account_id: contractId, private_key: key.secret() };
  const verifier = await createVerifier({ credentials, source, store: oldStore(), env: {}, logger: { warn: t.log } });
  t.teardown(() => verifier.close());
  const { jwt } = await verifier.issue(token_id);
  t.is(verdict(await verifier.decide(request(jwt))), "granted");

  // The receiver has no contract, so the transfer is rolled back.
  const changing = client
    .call("nft_transfer_call", { token_id, receiver_id: "nobody.test.near", msg: "" })
    .then(() => client.call("rodit_set_keys", { token_id, keys }));
  gate = changing;
  const [{ seq, token }] = (await changing).changes;
  t.like(token, { owner_id: contractId, keys, epoch: 2 });
  await until("the next poll has come", () => verifier.status().seq === seq);
  t.like(await verifier.decide(request(jwt)), { status: 401, details: { reason: "owner_changed" } });
});
