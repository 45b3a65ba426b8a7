// Starts two replicas on one store, and shows that they act as one API. The README beside this file has the commands.
import { type ChildProcess, fork } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createClient } from "../../sdk/index.ts";

const REQUESTS = 200;

const [serverFile, clientFile] = process.argv.slice(2);
if (!serverFile || !clientFile || !process.env.RODIT_STORE_URL) {
  console.error("Usage: RODIT_STORE_URL=redis://127.0.0.1 tsx examples/replicas/demo.ts SERVER.json CLIENT.json");
  process.exit(2);
}

async function urlOf(replica: ChildProcess): Promise<string> {
  const [url] = await Promise.race([once(replica, "message"), once(replica, "exit")]);
  if (typeof url !== "string") throw new Error("A replica did not start");
  return url;
}

const env = { ...process.env, CREDENTIALS_FILE_PATH: serverFile, PORT: "0" };
const replicas = [1, 2].map(() => fork(join(import.meta.dirname, "replica.ts"), { env }));
try {
  const [first, second] = (await Promise.all(replicas.map(urlOf))) as [string, string];
  const client = await createClient({ credentials: clientFile, url: first });
  const headers = { authorization: `Bearer ${await client.jwt()}` };
  const statusAt = async (url: string): Promise<number> => {
    const response = await fetch(`${url}/api/echo`, { headers });
    await response.arrayBuffer();
    return response.status;
  };
  console.log(`Logged in at ${first}`);

  const statuses = await Promise.all(Array.from({ length: REQUESTS }, (_, at) => statusAt(at % 2 ? first : second)));
  const count = (status: number): number => statuses.filter((each) => each === status).length;
  console.log(`Of ${REQUESTS} requests at once to both replicas, ${count(200)} passed and ${count(429)} got 429`);

  await client.logout();
  console.log(`After a logout at ${first}, ${second} answers ${await statusAt(second)}`);
} finally {
  for (const replica of replicas) replica.kill();
}
