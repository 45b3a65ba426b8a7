/** Bundles a contract into the one module that QuickJS runs. */
import { readFileSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { type PluginItem, transformAsync } from "@babel/core";
import { build, type Plugin } from "esbuild";
import { digest, packageFolder, ROOT } from "./files.ts";
import { OMITTED_METHODS } from "./patches.ts";

export interface Bundle {
  source: Uint8Array;
  /** The exports that begin with a lower-case letter. */
  methods: string[];
  /** Each file that was read, with a hash of what was read. */
  inputs: Record<string, string>;
}

// The SDK needs lodash, a quarter of a contract's size, only for classes with a static `schema`.
const WITHOUT_LODASH = 'const cloneDeep = () => { throw new Error("This build does not support a static schema"); };';

/** Adds an export for each decorated method, with the SDK's own Babel plugin. */
async function exportMethods(source: string): Promise<string> {
  const path = join(packageFolder("near-sdk-js"), "lib/cli/build-tools/near-bindgen-exporter.js");
  const exporter: { default: PluginItem } = await import(pathToFileURL(path).href);
  const result = await transformAsync(source, {
    babelrc: false,
    configFile: false,
    browserslistConfigFile: false,
    parserOpts: { plugins: ["typescript", "decorators-legacy"] },
    plugins: [exporter.default],
  });
  if (typeof result?.code !== "string") throw new Error("Babel gave no code");
  return result.code;
}

function adaptSdk(source: string): string {
  return (
    source
      .replace('import { cloneDeep } from "lodash-es";', WITHOUT_LODASH)
      // A returned promise is recognised by its class's name, which the minifier would change.
      .replace("export class NearPromise {", '$& static get name() { return "NearPromise"; }')
  );
}

function loader(inputs: Record<string, string>): Plugin {
  const sdk = realpathSync(join(packageFolder("near-sdk-js"), "lib"));
  return {
    name: "near-sdk-js",
    setup({ onLoad, onResolve, resolve }) {
      // The SDK does not declare that its modules are free of side effects, so all of it would be kept.
      onResolve({ filter: /^\.|^@scure\/base$/ }, async ({ path, importer, kind, resolveDir }) => {
        if (!importer.startsWith(sdk)) return undefined;
        return { ...(await resolve(path, { kind, resolveDir })), sideEffects: false };
      });
      onLoad({ filter: /\.[jt]s$/ }, async ({ path }) => {
        const bytes = readFileSync(path);
        inputs[path] = digest(bytes);
        const source = bytes.toString();
        if (path.endsWith(".js")) return { contents: path.startsWith(sdk) ? adaptSdk(source) : source };
        return { loader: "ts", contents: /^@NearBindgen\(/m.test(source) ? await exportMethods(source) : source };
      });
    },
  };
}

export async function bundle(entry: string, constants: Record<string, unknown>): Promise<Bundle> {
  const inputs: Record<string, string> = {};
  const { outputFiles, metafile } = await build({
    absWorkingDir: ROOT,
    entryPoints: [entry],
    bundle: true,
    format: "esm",
    platform: "neutral",
    mainFields: ["module", "main"],
    nodePaths: [join(ROOT, "node_modules")],
    target: "es2020",
    minify: true,
    legalComments: "none",
    define: Object.fromEntries(Object.entries(constants).map(([name, value]) => [name, JSON.stringify(value)])),
    tsconfigRaw: { compilerOptions: { experimentalDecorators: true, useDefineForClassFields: false } },
    plugins: [loader(inputs)],
    metafile: true,
    write: false,
    logLevel: "silent",
  });
  const source = outputFiles[0]?.contents;
  const methods = Object.values(metafile.outputs)[0]?.exports.filter((name) => /^[a-z]/.test(name)) ?? [];
  if (!source || methods.length === 0) {
    throw new Error(`${entry} exports no method. Decorate a class with @NearBindgen, or export a function.`);
  }
  if (/\basync[ (*]/.test(outputFiles[0]?.text ?? "")) {
    throw new Error(`${entry} has an async function, whose failure would pass for success. Make it synchronous.`);
  }
  const missing = new RegExp(`\\bReflect\\.|\\.(?:${OMITTED_METHODS})\\(`).exec(outputFiles[0]?.text ?? "");
  if (missing)
    throw new Error(`${entry} uses ${missing[0]}, which scripts/contract/patches.ts leaves out of the engine.`);
  return { source, methods: methods.sort(), inputs };
}
