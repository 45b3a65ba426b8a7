// Prints the exports of each module named, and those for which there is more than one object.
import { createRequire } from "node:module";

const require = createRequire(import.meta.url);
const first = new Map();
const exported = {};
const copies = [];
for (const module of process.argv.slice(2)) {
  const required = require(module);
  const imported = await import(module);
  exported[module] = Object.keys(imported);
  for (const [name, value] of Object.entries(imported)) {
    if (!first.has(name)) first.set(name, value);
    if (required[name] !== value || first.get(name) !== value) copies.push(`${module}: ${name}`);
  }
}
console.log(JSON.stringify({ exported, copies }));
