// The document that the server token points to. `rodit mint --openapi` can derive routes from it.
function operation(summary: string): object {
  return { summary, responses: { 200: { description: "JSON" } } };
}

export const OPENAPI = {
  openapi: "3.1.0",
  info: { title: "RODiT Kit's example API", version: "1" },
  paths: {
    "/api/echo": { get: operation("Say who is calling"), post: operation("Send the body back") },
    "/api/cruda/create": { post: operation("Keep a note: {text}") },
    "/api/cruda/list": { get: operation("List your notes") },
    "/api/cruda/read": { get: operation("Read a note: ?id=") },
    "/api/cruda/update": { put: operation("Change a note: {id, text}") },
    "/api/cruda/destroy": { delete: operation("Delete a note: ?id=") },
    "/api/admin/stats": { get: operation("Count the requests served") },
  },
};
