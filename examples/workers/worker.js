// A guarded API on Cloudflare Workers. README.md says how to run it.
import { forFetch } from "rodit-verifier";
import { forWorkers } from "rodit-verifier/workers";

export { RoditStore } from "rodit-verifier/workers";

export default forWorkers(
  (verifier) => {
    const rodit = forFetch(verifier);
    const api = rodit.guard((_request, caller) => Response.json({ hello: caller.tokenId }));
    return async (request, env) => (await rodit.routes(request, env)) ?? api(request, env);
  },
  { apiKeys: true },
);
