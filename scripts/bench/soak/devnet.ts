// The devnet as a process of its own, so that it can be killed.
import { startDevnet } from "../../../devnet/index.ts";

await startDevnet({ dir: process.argv[2], port: Number(process.argv[3]) });
