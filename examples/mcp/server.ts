import type { AddressInfo } from "node:net";
import { createVerifier } from "../../sdk/index.ts";
import { mcpApp } from "./app.ts";

const verifier = await createVerifier({ apiKeys: true, oauth: true });
const server = mcpApp(verifier).listen(Number(process.env.PORT ?? 3000), "127.0.0.1", (error) => {
  if (error) throw error;
  console.log(`Listening on http://127.0.0.1:${(server.address() as AddressInfo).port}/mcp`);
});

for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => server.close(() => verifier.close()));
