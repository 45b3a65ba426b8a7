// The API that every runtime serves.
import { createClient, forFetch } from "rodit-verifier";

export const OPTIONS = { apiKeys: true, usage: { intervalSeconds: 0.5 } };

export function apiOn(verifier) {
  const rodit = forFetch(verifier);
  const api = rodit.guard(async (request, caller, _env, grant) => {
    const asked = Object.fromEntries(new URL(request.url).searchParams);
    if (asked.spend && !(await grant.spend(Number(asked.spend)))) return new Response(null, { status: 402 });
    if (asked.open) return new Response(new ReadableStream({ start: (stream) => stream.enqueue(Uint8Array.of(10)) }));
    if (asked.charge) return chargeAtTheEnd(grant, Number(asked.charge));
    return Response.json({ caller: caller.tokenId }, { status: Number(asked.status ?? 200) });
  });
  const quota = rodit.account(async (_request, caller) => Response.json(await verifier.quota(caller.tokenId)));

  return async (request, env) => {
    const { pathname } = new URL(request.url);
    if (pathname === "/quota") return quota(request, env);
    if (pathname === "/as-client") return (await createClient(await request.json())).fetch("/api/echo");
    return (await rodit.routes(request, env)) ?? api(request, env);
  };
}

function chargeAtTheEnd(grant, credits) {
  async function pull(stream) {
    await new Promise((resolve) => setTimeout(resolve, 50));
    stream.enqueue(new TextEncoder().encode("done"));
    stream.close();
    grant.charge(credits);
  }
  return new Response(new ReadableStream({ pull }));
}
