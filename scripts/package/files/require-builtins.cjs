// Some dependencies are CommonJS, and require Node's built-in modules. In an ES module that esbuild has bundled, that
// throws unless there is a global `require`. Only there is one added, and it gives nothing but those modules.
try {
  require("node:os");
} catch {
  globalThis.require ??= (name) => {
    const builtin = process.getBuiltinModule(name);
    if (builtin) return builtin;
    throw Object.assign(new Error(`Cannot find module '${name}'`), { code: "MODULE_NOT_FOUND" });
  };
}
