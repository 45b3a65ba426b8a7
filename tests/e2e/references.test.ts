import test from "ava";
import { listen } from "../sdk/servers.ts";
import { startStack } from "../support/stack.ts";

test("an ipfs:// reference is fetched through the configured gateway, and held to its hash", async (t) => {
  const document = JSON.stringify({ website: "https://acme.example" });
  const gateway = await listen(t, (req, res) => res.end(req.url === "/ipfs/good/a.json" ? document : "{}"));
  const stack = await startStack({ env: { RODIT_IPFS_GATEWAY: gateway, RODIT_REFERENCE_ALLOWED_RANGES: "127.0.0.1" } });
  t.teardown(() => stack.close());
  const viewsWith = async (url: string, text: string) => {
    await stack.rodit("metadata", "client", "--reference", url, "--reference-file", stack.file("a.json", text));
    return (await fetch(`${stack.apiUrl}/v1/tokens/${stack.tokens.client}/views`)).json();
  };
  const good = await viewsWith("ipfs://good/a.json", document);
  t.deepEqual([good.reference.website, good.unresolved], ["https://acme.example", []]);
  t.regex((await viewsWith("ipfs://altered/a.json", document)).unresolved[0].reason, /^HASH_MISMATCH/);
});
