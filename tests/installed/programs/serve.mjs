// Serves the API on Node, Bun or Deno, and prints the port.
import { createVerifier } from "rodit-verifier";
import { apiOn, OPTIONS } from "./api.mjs";

const fetch = apiOn(await createVerifier(OPTIONS));
const address = { hostname: "127.0.0.1", port: 0 };
const listening = ({ port }) => console.log(`port ${port}.`);

if (globalThis.Bun) listening(Bun.serve({ ...address, fetch }));
else if (globalThis.Deno) Deno.serve({ ...address, onListen: listening }, fetch);
else (await import("@hono/node-server")).serve({ ...address, fetch }, listening);
