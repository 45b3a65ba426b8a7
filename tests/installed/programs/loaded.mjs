// Imports one module, and prints every file that this has loaded.
import { Session } from "node:inspector";

await import(process.argv[2]);

const files = [];
const session = new Session();
session.connect();
session.on("Debugger.scriptParsed", ({ params }) => files.push(params.url));
session.post("Debugger.enable");
console.log(JSON.stringify(files.filter((url) => url.includes("/node_modules/"))));
