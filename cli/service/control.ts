// Lets `rodit doctor` have the running process reconcile its index: the embedded database admits one process, and
// only the writer may repair. It listens on loopback, at a secret path that only the folder's owner can read.
import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, request } from "node:http";
import { json } from "node:stream/consumers";
import { RoditError } from "../../core/errors.ts";
import type { ReconcileReport } from "../../indexer/index.ts";
import { describeFailure, type Failure } from "../io/failure.ts";
import type { Lifetime } from "./lifetime.ts";
import { closeServer, listenOnLoopback } from "./listen.ts";

type Answer = { report: ReconcileReport } | { error: Failure };

/** Gives the URL for `askToReconcile`. */
export async function startControl(
  lifetime: Lifetime,
  reconcile: (repair: boolean) => Promise<ReconcileReport>,
): Promise<string> {
  const secret = `/${randomUUID()}`;
  const server = createServer(async ({ method, url }, response) => {
    const repair = url === `${secret}/repair`;
    if (method !== "POST" || !(repair || url === `${secret}/compare`)) return void response.writeHead(404).end();
    const answer: Answer = await reconcile(repair).then(
      (report) => ({ report }),
      (error: unknown) => ({ error: describeFailure(error) }),
    );
    response.end(JSON.stringify(answer));
  });
  const url = await listenOnLoopback(server, 0);
  lifetime.defer(() => closeServer(server));
  return url + secret;
}

/** Not by `fetch`, which gives up after five minutes: a large contract takes longer. */
export async function askToReconcile(controlUrl: string, repair: boolean): Promise<ReconcileReport> {
  const sent = request(`${controlUrl}/${repair ? "repair" : "compare"}`, { method: "POST", agent: false }).end();
  const [response] = await once(sent, "response");
  const answer = (await json(response)) as Answer;
  if ("report" in answer) return answer.report;
  throw new RoditError(answer.error.code, answer.error.message, { remedy: answer.error.remedy });
}
