// Loaded first into the commands that capture.ts runs: the seed of each new key is one byte, repeated.
import crypto from "node:crypto";
import { syncBuiltinESMExports } from "node:module";

const { randomBytes } = crypto;
let byte = Number(process.env.FIRST_FAKE_SEED);
crypto.randomBytes = (size, ...rest) =>
  size === 32 && rest.length === 0 ? Buffer.alloc(32, byte++) : randomBytes(size, ...rest);
syncBuiltinESMExports();
