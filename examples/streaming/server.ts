import type { AddressInfo } from "node:net";
import { createVerifier } from "../../sdk/index.ts";
import { storyApi } from "./app.ts";

const verifier = await createVerifier({ apiKeys: true });
const server = storyApi(verifier).listen(Number(process.env.PORT ?? 3000), "127.0.0.1", (error) => {
  if (error) throw error;
  console.log(`Listening on http://127.0.0.1:${(server.address() as AddressInfo).port}`);
});

// Closing the verifier sends the last charges and usage.
for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => server.close(() => void verifier.close()));
