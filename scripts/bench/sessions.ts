// A verifier's memory with 100,000 customers on five plans, each logged in and served; then under a flood of unknown
// tokens and bad JWTs. It runs in a process of its own, with Node's default settings.
import { execFileSync } from "node:child_process";
import { bundled } from "./verifier/bundled.ts";

const env = { ...process.env, NODE_OPTIONS: "" };
execFileSync(process.execPath, [bundled("crowd"), ...process.argv.slice(2)], { env, stdio: "inherit" });
