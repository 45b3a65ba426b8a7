// Decisions and logins without HTTP, against Ed25519 on the same core. It runs bundled, as users run the SDK.
import { execFileSync } from "node:child_process";
import { bundled } from "./verifier/bundled.ts";

const env = { ...process.env, NODE_OPTIONS: "" };
execFileSync(process.execPath, [bundled("decisions"), ...process.argv.slice(2)], { env, stdio: "inherit" });
