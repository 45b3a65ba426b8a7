// An API that streams its answer, as a language model does, and bills one credit for each word that it has sent.
import { setTimeout as sleep } from "node:timers/promises";
import express, { type Express } from "express";
import { forExpress, type Verifier } from "../../sdk/index.ts";

const WORDS = "the quick brown fox jumps over the lazy dog".split(" ");
const MOST_WORDS = 500;

/** Stands for the work that you sell. */
async function* story(length: number): AsyncGenerator<string> {
  for (let at = 0; at < length; at++) yield sleep(10, WORDS[at % WORDS.length] as string);
}

export function storyApi(verifier: Verifier): Express {
  const rodit = forExpress(verifier);
  const app = express();
  app.use(rodit.routes);
  app.use("/api", rodit.guard);

  app.get("/api/story", async (req, res) => {
    const length = Number(req.query.words ?? 20);
    // One answer can overdraw the quota by its whole length, so that length has a limit.
    if (!Number.isInteger(length) || length < 1 || length > MOST_WORDS) {
      res.status(400).json({ error: { code: "BAD_REQUEST", message: `words must be from 1 to ${MOST_WORDS}` } });
      return;
    }
    let sent = 0;
    try {
      res.type("text/event-stream");
      for await (const word of story(length)) {
        if (res.destroyed) break;
        res.write(`data: ${word}\n\n`);
        sent++;
      }
      res.end();
    } finally {
      // A caller who hangs up pays for what was sent until then.
      void req.grant.charge(sent);
    }
  });
  return app;
}
