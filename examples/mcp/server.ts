import { createVerifier } from "../../sdk/index.ts";
import { mcpApp } from "./app.ts";

const verifier = await createVerifier({ apiKeys: true, oauth: true });
const port = Number(process.env.PORT ?? 3000);
const server = mcpApp(verifier).listen(port, "127.0.0.1", (error) => {
  if (error) throw error;
  console.log(`Listening on http://127.0.0.1:${port}/mcp`);
});

for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => server.close(() => verifier.close()));
