import { createServer, type RequestListener } from "node:http";
import { RoditError } from "../../core/errors.ts";
import { exampleApi } from "../../examples/api/app.ts";
import { forExpress } from "../../sdk/adapters/express.ts";
import { createVerifier } from "../../sdk/verifier/index.ts";
import type { Lifetime } from "../service/lifetime.ts";
import { closeServer, listenOnLoopback, onPort, type PortChoice } from "../service/listen.ts";
import { note } from "../terminal.ts";

export interface Example {
  url: string;
  /** Gives false, and goes on answering 503, if those credentials cannot guard an API. */
  start(settings: { credentials: string; apiUrl: string; rpcUrl: string }): Promise<boolean>;
}

function unavailable(message: string): RequestListener {
  return (_, response) => {
    response.writeHead(503, { "content-type": "application/json" });
    response.end(JSON.stringify({ error: { code: "EXAMPLE_UNAVAILABLE", message } }));
  };
}

/** Takes the example API's port before the API can run, since its token has to name that address. */
export async function reserveExample(lifetime: Lifetime, port: PortChoice): Promise<Example> {
  let handle = unavailable("rodit dev is starting");
  const server = createServer((request, response) => handle(request, response));
  const url = await onPort(port, (number) => listenOnLoopback(server, number));
  lifetime.defer(() => closeServer(server));

  const start: Example["start"] = async (settings) => {
    try {
      const verifier = await createVerifier({
        ...settings,
        logger: { warn: (message) => note(`Example API: ${message}`) },
      });
      lifetime.defer(() => verifier.close());
      handle = exampleApi(forExpress(verifier));
      return true;
    } catch (error) {
      if (!(error instanceof RoditError)) throw error;
      note(`Warning: the example API cannot start: ${error.message}`);
      handle = unavailable(error.message);
      return false;
    }
  };
  return { url, start };
}
