// Create, read, update and delete, on notes that each token keeps for itself. No line here checks a permission.
import { type Request, type Response, Router } from "express";

interface Note {
  id: string;
  text: string;
}

const MAX_NOTES = 1000;

export function notesRouter(callerOf: (req: Request) => string): Router {
  const shelves = new Map<string, Map<string, Note>>();
  let lastId = 0;

  function shelfOf(req: Request): Map<string, Note> {
    const shelf = shelves.get(callerOf(req)) ?? new Map<string, Note>();
    shelves.set(callerOf(req), shelf);
    return shelf;
  }
  const find = (req: Request): Note | undefined => shelfOf(req).get(String(req.query.id ?? req.body?.id));
  const textOf = (req: Request): string => (typeof req.body?.text === "string" ? req.body.text : "");
  const notFound = { error: { code: "NOTE_NOT_FOUND", message: "You have no note with that id" } };

  const router = Router();
  router.post("/create", (req, res) => {
    const shelf = shelfOf(req);
    if (shelf.size >= MAX_NOTES)
      return res.status(409).json({ error: { code: "FULL", message: "Destroy a note first" } });
    const note = { id: `${++lastId}`, text: textOf(req) };
    shelf.set(note.id, note);
    return res.json(note);
  });
  router.all("/list", (req, res) => res.json({ notes: [...shelfOf(req).values()] }));
  router.all("/read", (req, res) => {
    const note = find(req);
    return note ? res.json(note) : res.status(404).json(notFound);
  });
  router.route("/update").put(update).post(update);
  router.route("/destroy").delete(destroy).post(destroy);
  return router;

  function update(req: Request, res: Response): Response {
    const note = find(req);
    return note ? res.json(Object.assign(note, { text: textOf(req) })) : res.status(404).json(notFound);
  }

  function destroy(req: Request, res: Response): Response {
    const note = find(req);
    return note && shelfOf(req).delete(note.id) ? res.json(note) : res.status(404).json(notFound);
  }
}
