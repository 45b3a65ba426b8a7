// Runs Vite over web/. build.ts starts it when needed.
import { readdirSync } from "node:fs";
import { isAbsolute, join, relative } from "node:path";
import { build, type Plugin } from "vite";
import { CONSOLE_PATHS } from "../../core/wire/console-api.ts";
import { ROOT } from "../contract/files.ts";
import { writeOutput } from "./output.ts";

/** On loading, the connector adds a style element, which the policy forbids. A constructed sheet does the same. */
const connectorStyles: Plugin = {
  name: "connector-styles",
  transform: {
    filter: { id: /near-connect\/build\/popups\/Popup\.js$/ },
    handler(code) {
      const patched = code.replace(
        /document\.createElement\("style"\);\s*style\.textContent = (.*);\s*document\.head\.append\(style\);/,
        "new CSSStyleSheet(); style.replaceSync($1); document.adoptedStyleSheets.push(style);",
      );
      if (patched === code) this.error("The wallet connector no longer adds its styles as this patch expects");
      return patched;
    },
  },
};

const sources = new Set<string>();
const listSources: Plugin = {
  name: "list-sources",
  buildEnd() {
    for (const id of this.getModuleIds()) {
      const path = relative(ROOT, id.replace(/\?.*/, ""));
      if (isAbsolute(id) && !path.includes("node_modules")) sources.add(path);
    }
  },
};

const result = await build({
  configFile: false,
  envDir: false,
  publicDir: false,
  root: join(ROOT, "web"),
  // Relative, so that a proxy may serve the console below a path.
  base: "./",
  logLevel: "error",
  oxc: { jsx: { runtime: "automatic", importSource: "preact" } },
  plugins: [connectorStyles, listSources],
  build: {
    write: false,
    assetsDir: CONSOLE_PATHS.files.slice(0, -1),
    assetsInlineLimit: 0,
    // The first with Ed25519 in Web Crypto.
    target: ["chrome137", "firefox129", "safari17.5"],
    modulePreload: { polyfill: false },
    reportCompressedSize: false,
    license: { fileName: "licenses.md" },
  },
});
if (!("output" in result)) throw new Error("Vite gave no single output");

const inFolder = (folder: string): string[] =>
  readdirSync(join(ROOT, folder))
    .filter((name) => name.includes("."))
    .map((name) => join(folder, name));
const others = ["package-lock.json", "tsconfig.json", ...["scripts/console", "web", "web/styles"].flatMap(inFolder)];
writeOutput(
  new Map(result.output.map((file) => [file.fileName, file.type === "chunk" ? file.code : file.source])),
  [...new Set([...sources, ...others])].sort(),
);
