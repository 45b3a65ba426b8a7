// The verifier of 0.1.0 beside today's tokens. The file in releases/ is that release's `createVerifier`, bundled with
// `esbuild --bundle --minify --format=esm --platform=node --packages=external` and compressed.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { brotliDecompressSync } from "node:zlib";
import test, { type ExecutionContext } from "ava";
import { createTestKit } from "../../sdk/testing/index.ts";

// Inside the project, where its packages are found.
const unpacked = new URL("../../build/verifier-0.1.0.js", import.meta.url);
mkdirSync(new URL(".", unpacked), { recursive: true });
writeFileSync(unpacked, brotliDecompressSync(readFileSync(new URL("releases/verifier-0.1.0.js.br", import.meta.url))));
const released = await import(unpacked.href);

const PLAIN = { permissioned_routes: "GET /api/a" };
const NEW_SPELLINGS = {
  costs: { ...PLAIN, costs: { "/api/a": 5 } },
  "costs after a name": { permissioned_routes: { name: "shop", "/api/a": "GET" }, costs: { "/api/a": 5 } },
  "rate limits": { ...PLAIN, rate_limits: { "/*": "10 per 1s" } },
  "a mixed segment": { permissioned_routes: ["GET /api/a", "GET /api/{id}.json"] },
  "a segment with brackets": { permissioned_routes: ["GET /api/a", "GET /api/delta()"] },
};

/** Both verifiers follow one chain and share one store. Gives each one's answer to a JWT. */
async function sideBySide(t: ExecutionContext) {
  const kit = await createTestKit({ logger: { warn() {} } });
  const old = await released.createVerifier(kit.options);
  t.teardown(() => old.close().then(() => kit.close()));
  const answerOf = async (verifier, headers) =>
    (await verifier.decide({ method: "GET", target: "/api/a", headers, peer: "127.0.0.1" })).status ?? 200;
  return { kit, answers: async (headers) => [await answerOf(old, headers), await answerOf(kit.verifier, headers)] };
}

for (const [what, terms] of Object.entries(NEW_SPELLINGS)) {
  test(`the released verifier refuses a token with ${what}, and all below it, and serves the others`, async (t) => {
    const { kit, answers } = await sideBySide(t);
    const [plain, amended, minted] = [kit.mint(PLAIN), kit.mint(PLAIN), kit.mint(terms, { delegable: true })];
    const subKey = kit.mint(PLAIN, { parent: minted });
    const earlier = await amended.headers();
    t.deepEqual(await answers(earlier), [200, 200]);
    amended.amend(terms);
    for (const headers of [earlier, await minted.headers(), await subKey.headers()]) {
      t.deepEqual(await answers(headers), [503, 200]);
    }
    t.deepEqual(await answers(await plain.headers()), [200, 200]);
  });
}
