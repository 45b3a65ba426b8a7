// An MCP server on the official SDK. A client presents an API key, or finds the OAuth routes from its first 401.
import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import type { CallToolResult } from "@modelcontextprotocol/sdk/types.js";
import express, { type Express } from "express";
import { z } from "zod";
import { forExpress, type Grant, type Verifier } from "../../sdk/index.ts";

const say = (text: string): CallToolResult => ({ content: [{ type: "text", text }] });

/** Runs `work` only if the caller can pay. A refusal is the tool's result, so that a model can read it. */
async function paid(grant: Grant, credits: number, work: () => string): Promise<CallToolResult> {
  if (await grant.spend(credits)) return say(work());
  return { ...say(`${grant.refusal?.code}: ${grant.refusal?.message}`), isError: true };
}

/** Made for each request, so that its tools know who is calling. */
function toolsFor(grant: Grant): McpServer {
  const server = new McpServer({ name: "rodit-example", version: "1.0.0" });
  server.registerTool("whoami", { description: "Names the caller's token" }, () => say(grant.caller.tokenId));
  server.registerTool(
    "count_words",
    { description: "Counts the words of a text, for 5 credits", inputSchema: { text: z.string() } },
    ({ text }) => paid(grant, 5, () => `${text.match(/\S+/g)?.length ?? 0}`),
  );
  return server;
}

/** The verifier needs `apiKeys: true` and `oauth: true`. */
export function mcpApp(verifier: Verifier): Express {
  const rodit = forExpress(verifier);
  const app = express();
  app.use(rodit.routes);
  app.use("/mcp", rodit.guard);
  app.post("/mcp", async (req, res) => {
    const server = toolsFor(req.grant);
    // Without sessions, no caller can get at another's.
    const transport = new StreamableHTTPServerTransport({ sessionIdGenerator: undefined });
    res.on("close", () => void server.close());
    await server.connect(transport);
    await transport.handleRequest(req, res);
  });
  app.all("/mcp", (_req, res) => res.set("allow", "POST").sendStatus(405));
  return app;
}
