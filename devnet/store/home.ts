import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { generateKey } from "../protocol/bytes.ts";
import { ROOT_ACCOUNT_ID } from "../protocol/near.ts";
import { BlockLog } from "./block-log.ts";
import { diskFile, memoryFile } from "./byte-file.ts";
import { lockFolder } from "./lock.ts";
import type { Write } from "./state.ts";

/** Of every file in the folder. */
const FORMAT_VERSION = 1;

/** The state after the log's first `runs` runs. It only spares replaying them, so it may be deleted. */
export interface Snapshot {
  runs: number;
  height: number;
  state: Write[];
  transactions: Array<[hash: string, height: number]>;
}

/** Where a chain is kept. */
export interface Home {
  rootKey: { public_key: string; secret_key: string };
  log: BlockLog;
  snapshots?: { load(): Snapshot | undefined; save(snapshot: Snapshot): number };
  close(): void;
}

export function memoryHome(): Home {
  const log = new BlockLog(memoryFile(), memoryFile());
  return { rootKey: generateKey(), log, close: () => log.close() };
}

export function folderHome(dir: string): Home {
  mkdirSync(dir, { recursive: true, mode: 0o700 });
  const undo = [lockFolder(dir)];
  const close = (): void => {
    for (const step of undo.splice(0).reverse()) step();
  };
  try {
    const rootKey = readOrCreateIdentity(dir);
    const index = diskFile(join(dir, "blocks.index"));
    undo.push(index.close);
    const bodies = diskFile(join(dir, "blocks.jsonl"));
    undo.push(bodies.close);
    const path = join(dir, "snapshot.json");
    const snapshots = { load: () => loadSnapshot(path), save: (snapshot: Snapshot) => writeJson(path, snapshot) };
    return { rootKey, log: new BlockLog(index, bodies), snapshots, close };
  } catch (error) {
    close();
    throw unusableFolder(dir, error);
  }
}

export function unusableFolder(dir: string, error: unknown): Error {
  const reason = error instanceof Error ? error.message : String(error);
  return new Error(`Cannot open the devnet in ${dir}: ${reason}. Move the folder away to start a new chain.`);
}

function readOrCreateIdentity(dir: string): Home["rootKey"] {
  // The key file has the name and shape that near-workspaces looks for.
  const [marker, keyFile] = [join(dir, "devnet.json"), join(dir, "validator_key.json")];
  if (!existsSync(marker)) {
    if (existsSync(keyFile)) throw new Error("it holds a validator_key.json but no devnet.json");
    writeJson(marker, { version: FORMAT_VERSION });
  }
  const { version } = readJson(marker, z.object({ version: z.number() }));
  if (version !== FORMAT_VERSION) throw new Error(`its format is ${version}, and this release reads ${FORMAT_VERSION}`);
  if (!existsSync(keyFile) && !existsSync(join(dir, "blocks.index"))) {
    writeJson(keyFile, { account_id: ROOT_ACCOUNT_ID, ...generateKey() });
  }
  return readJson(keyFile, z.object({ public_key: z.string(), secret_key: z.string() }));
}

function loadSnapshot(path: string): Snapshot | undefined {
  try {
    return JSON.parse(readFileSync(path, "utf8"));
  } catch {
    return undefined;
  }
}

function readJson<T>(path: string, schema: z.ZodType<T>): T {
  const text = readFileSync(path, "utf8");
  try {
    return schema.parse(JSON.parse(text));
  } catch {
    // The parser's own message would quote the file, which may hold a key.
    throw new Error(`${path} is damaged`);
  }
}

/** Replaces a file whole or not at all, and returns its size. */
function writeJson(path: string, value: unknown): number {
  const text = JSON.stringify(value);
  writeFileSync(`${path}.tmp`, text, { mode: 0o600 });
  renameSync(`${path}.tmp`, path);
  return text.length;
}
