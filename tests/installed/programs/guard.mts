// Guards an API with Express and with Fastify, and prints what a customer gets from each.
import { once } from "node:events";
import type { AddressInfo } from "node:net";
import express from "express";
import Fastify from "fastify";
import sdk, { type Caller, createVerifier, forExpress, RoditClient } from "rodit-kit";
import { forFastify } from "rodit-kit/adapters";
import { createClient } from "rodit-kit/client";
import type { Verifier } from "rodit-kit/verifier";

const [server = "", customer = ""] = process.argv.slice(2);

async function onExpress(verifier: Verifier): Promise<[string, () => unknown]> {
  const rodit = forExpress(verifier);
  const app = express().use(rodit.routes).use("/api", rodit.guard);
  app.get("/api/echo", (req, res) => {
    const caller: Caller = req.caller;
    // @ts-expect-error A caller has no such field.
    req.caller.token_id;
    res.json({ caller: caller.tokenId });
  });
  const listener = app.listen(0, "127.0.0.1");
  await once(listener, "listening");
  return [`http://127.0.0.1:${(listener.address() as AddressInfo).port}`, () => listener.close()];
}

async function onFastify(verifier: Verifier): Promise<[string, () => unknown]> {
  const rodit = forFastify(verifier);
  const app = Fastify();
  app.register(rodit.routes);
  app.addHook("onRequest", rodit.guard);
  app.get("/api/echo", (request) => {
    // @ts-expect-error A token id is a string.
    request.caller.tokenId satisfies number;
    return { caller: request.caller.tokenId };
  });
  return [await app.listen({ port: 0, host: "127.0.0.1" }), () => app.close()];
}

async function main(): Promise<void> {
  const verifier = await createVerifier({ credentials: server });
  const answers = [];
  for (const serve of [onExpress, onFastify]) {
    const [url, close] = await serve(verifier);
    const client = await createClient({ credentials: customer, url });
    answers.push({
      echo: await (await client.fetch("/api/echo")).json(),
      admin: (await client.fetch("/api/admin/stats")).status,
      stranger: (await fetch(`${url}/api/echo`)).status,
    });
    await close();
  }
  await verifier.close();
  // @ts-expect-error The default export is the facade alone.
  const extra = sdk.createVerifier;
  console.log(JSON.stringify({ answers, facade: sdk.RoditClient === RoditClient && extra === undefined }));
}

main();
