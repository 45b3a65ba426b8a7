import type { FastifyInstance } from "fastify";
import type { ZodTypeProvider } from "fastify-type-provider-zod";
import { z } from "zod";
import { type Note, type NotesAnswer, USAGE_LIMITS } from "../../core/wire/usage-api.ts";
import type { Store } from "../../indexer/store/types.ts";
import type { Caller } from "../../sdk/verifier/types.ts";
import { described, forbid, ids, notFound, params } from "../http/account-routes.ts";
import { text } from "../http/schemas.ts";
import { readNote, readNotes, writeNote } from "./queries.ts";

const note: z.ZodType<Note> = z.object({ token_id: text, note: text, updated_at: text.nullable() });
const notes: z.ZodType<NotesAnswer> = z.object({ notes: z.array(note) });

export function serveNotes(app: FastifyInstance, store: Store): void {
  async function checkProvider(caller: Caller, tokenId?: string): Promise<void> {
    // A customer is above its own sub-keys, and must not read what the provider has noted on them.
    if (caller.token.class === "client") forbid("Notes are the provider's: log in as a root or server");
    if (tokenId === undefined) return;
    const [, ...above] = (await store.lineage(tokenId))?.tokens ?? notFound(tokenId);
    if (!above.some(({ token_id }) => token_id === caller.tokenId)) forbid("A note is for the tokens above its own");
  }

  const typed = app.withTypeProvider<ZodTypeProvider>();
  const provider = "a root or server above that token";
  typed.get(
    "/v1/tokens/:id/note",
    { schema: { ...described("The provider's private note", provider, note), params } },
    async ({ caller, params: { id } }) => checkProvider(caller, id).then(() => readNote(store.db, id)),
  );
  typed.put(
    "/v1/tokens/:id/note",
    {
      schema: {
        ...described("Set the note; an empty one removes it", provider, note),
        params,
        body: z.strictObject({ note: z.string().describe(`At most ${USAGE_LIMITS.noteBytes} bytes.`) }),
      },
    },
    async ({ caller, params: { id }, body }) =>
      checkProvider(caller, id).then(() => writeNote(store.db, id, body.note, Date.now())),
  );
  typed.get(
    "/v1/notes",
    {
      schema: {
        ...described("The notes on several tokens", "a root or server", notes),
        querystring: z.strictObject({ ids }),
      },
    },
    async ({ caller, query }): Promise<NotesAnswer> => {
      await checkProvider(caller);
      return { notes: await readNotes(store.db, query.ids.split(","), caller.tokenId) };
    },
  );
}
