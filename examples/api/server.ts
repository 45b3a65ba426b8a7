// The example API as a program of its own. Beside `rodit dev`:
//   CREDENTIALS_FILE_PATH=.rodit/credentials/<server id>.json npx tsx examples/api/server.ts
import type { AddressInfo } from "node:net";
import { RoditClient } from "../../sdk/index.ts";
import { exampleApi } from "./app.ts";

const rodit = await RoditClient.create({ role: "server", apiKeys: true, oauth: true });
const server = exampleApi(rodit).listen(Number(process.env.PORT ?? 3000), "127.0.0.1", (error) => {
  if (error) throw error;
  console.log(`Listening on http://127.0.0.1:${(server.address() as AddressInfo).port}`);
});

for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => server.close(() => rodit.close()));
