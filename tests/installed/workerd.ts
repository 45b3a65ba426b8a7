// Runs a Worker on workerd, with the settings of the example's wrangler.json.
import { mkdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { build } from "esbuild";
import { ROOT } from "../../scripts/contract/files.ts";
import { freePorts } from "../support/programs.ts";
import type { Running } from "../support/stack.ts";
import type { Project } from "./project.ts";
import { binary } from "./tools.ts";

export const EXAMPLE = join(ROOT, "examples/workers");
const wrangler = JSON.parse(readFileSync(join(EXAMPLE, "wrangler.json"), "utf8"));

export interface Workers {
  /** Two isolates, which share the Durable Objects. */
  urls: string[];
  running: Running;
}

/** A second start of the same entry finds the objects that the first has stored. */
export async function startWorkers(home: Project, entry: string, variables: Record<string, string>): Promise<Workers> {
  const stem = `${basename(entry)}.workerd`;
  await build({
    entryPoints: [entry],
    outfile: home.path(`${stem}.js`),
    bundle: true,
    format: "esm",
    // As wrangler resolves.
    conditions: ["workerd", "worker", "browser"],
    external: ["node:*", "@redis/client", "maxmind", "pg"],
  });
  mkdirSync(home.path(stem), { recursive: true });

  const [{ name: binding, class_name: className }] = wrangler.durable_objects.bindings;
  const [sqliteClass] = wrangler.migrations[0].new_sqlite_classes;
  const texts = Object.entries(variables).map(([name, text]) => `(name = "${name}", text = ${JSON.stringify(text)})`);
  const worker = `
    modules = [(name = "worker.js", esModule = embed "${stem}.js")],
    compatibilityDate = "${wrangler.compatibility_date}",
    compatibilityFlags = ${JSON.stringify(wrangler.compatibility_flags)},
    bindings = [(name = "${binding}", durableObjectNamespace = (className = "${className}", serviceName = "w0")), ${texts}]`;
  const ports = await freePorts(2);
  // Tests stand in for Cloudflare's network, which would fill `request.cf`.
  const sockets = ports.map(
    (port, at) =>
      `(name = "w${at}", address = "127.0.0.1:${port}", http = (cfBlobHeader = "x-cf"), service = "w${at}")`,
  );
  const config = `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [
        (name = "w0", worker = (${worker}, durableObjectStorage = (localDisk = "disk"),
          durableObjectNamespaces = [(className = "${sqliteClass}", uniqueKey = "store", enableSql = true)])),
        (name = "w1", worker = (${worker})),
        (name = "disk", disk = (path = "${stem}", writable = true)),
        (name = "internet", network = (allow = ["local"])),
      ],
      sockets = [${sockets}],
    );`;
  const command = [binary("@cloudflare", "bin/workerd"), "serve", "--control-fd=1", home.file(`${stem}.capnp`, config)];
  const running = home.launch(command);
  await running.printed(/"listen".*"listen"/s);
  return { urls: ports.map((port) => `http://127.0.0.1:${port}`), running };
}
