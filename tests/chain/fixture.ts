// A devnet with the real contract on it, and a proxy that can spoil the way there.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { ulid } from "ulid";
import { describeCall } from "../../chain/calls.ts";
import { ContractClient } from "../../chain/client.ts";
import { generateKey, signOffer } from "../../chain/keys.ts";
import { NearRpc } from "../../chain/rpc.ts";
import { draftMint } from "../../core/offers/draft.ts";
import { startDevnet } from "../../devnet/index.ts";
import { buildContract } from "../../scripts/contract/build.ts";
import { until } from "../support/until.ts";

export async function startContract(ringSize?: number) {
  const code = readFileSync(await buildContract());
  const devnet = await startDevnet({ blockIntervalMs: 50 });
  const contractId = devnet.rootAccountId;
  const clientAt = (urls: string | string[], options = {}) =>
    new ContractClient({
      rpc: new NearRpc(urls, { timeoutMs: 60_000 }),
      contractId,
      accountId: contractId,
      secretKey: devnet.rootSecretKey,
      retryMs: 5,
      ...options,
    });
  const client = clientAt(devnet.rpcUrl);
  await client.deploy(code, describeCall("init", { network: "devnet", ring_size: ringSize }));

  const key = generateKey();
  const rootOffer = () => {
    const url = "https://api.example.com";
    const offer = draftMint({
      network: "devnet",
      contract_id: contractId,
      token_id: ulid(),
      class: "root",
      owner_id: contractId,
      ancestors: [],
      keys: [{ public_key: key.publicKey, uses: ["issue"], expires_at: null }],
      terms: { openapijson_url: url, subjectuniqueidentifier_url: url },
      now: Date.now(),
    });
    return signOffer(offer, key);
  };
  const mintRoot = async () => (await client.submit(rootOffer())).value.token_id;
  return { devnet, contractId, client, clientAt, rootOffer, mintRoot };
}

export type Fixture = Awaited<ReturnType<typeof startContract>>;

export const CUT = Symbol("cut the connection");
export const rpcError = (name: string, data: unknown = name) => ({
  error: { name: "HANDLER_ERROR", cause: { name }, code: -32000, message: "Server error", data },
});

/** `spoil` gives the answer to send, or CUT. It calls `forward` to let the node see the request. */
export async function startProxy(target: string, spoil: (request, forward: (changed?) => Promise<unknown>) => unknown) {
  const server = createServer(async (incoming, response) => {
    const request = await json(incoming);
    const forward = async (changed = request) =>
      (
        await fetch(target, {
          method: "POST",
          body: JSON.stringify(changed),
          headers: { "content-type": "application/json" },
        })
      ).json();
    const answer = await Promise.resolve(spoil(request, forward)).catch(() => CUT);
    if (answer === CUT) response.destroy();
    else response.end(JSON.stringify(answer));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { url: `http://127.0.0.1:${server.address().port}`, close: () => server.close().closeAllConnections() };
}

/** A node that times the polls of the contract's ring. */
export async function startPolledNode(target: string) {
  const times = [];
  const proxy = await startProxy(target, ({ params }, forward) => {
    if (params.method_name === "rodit_changes") times.push(performance.now());
    return forward();
  });
  const nextGapMs = async () => {
    times.length = 0;
    await until("two polls have come", () => times.length >= 2);
    return times[1] - times[0];
  };
  return { ...proxy, nextGapMs };
}
