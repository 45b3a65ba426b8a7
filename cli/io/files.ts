import { randomBytes } from "node:crypto";
import { constants, copyFileSync, linkSync, mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { readFileUpTo } from "../../chain/read-file.ts";
import { RoditError } from "../../core/errors.ts";
import { fail } from "./failure.ts";

const MAX_INPUT_BYTES = 32 * 1024 * 1024;

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of its path is not a folder",
  EACCES: "permission is denied",
};

export function errnoOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

function unusable(verb: string, path: string, error: unknown): never {
  const reason = REASONS[errnoOf(error) ?? ""] ?? (error as Error).message;
  return fail("FILE_UNUSABLE", `Cannot ${verb} ${path}: ${reason}`, "Check the path and its permissions.");
}

/** Reads a file that the user named (`-` is standard input), and puts its name before any fault that `parse` finds. */
export function readInput<T>(path: string, parse: (bytes: Uint8Array) => T): T {
  let bytes: Buffer;
  try {
    bytes = readFileUpTo(path === "-" ? 0 : path, MAX_INPUT_BYTES);
  } catch (error) {
    return unusable("read", path, error);
  }
  return blaming(path, () => parse(bytes));
}

/** Says where a deliberate error arose. */
export function blaming<T>(place: string, run: () => T): T {
  try {
    return run();
  } catch (error) {
    if (!(error instanceof RoditError)) throw error;
    throw new RoditError(error.code, `${place}: ${error.message}`, { remedy: error.remedy });
  }
}

function placeIfAbsent(draft: string, path: string): void {
  try {
    linkSync(draft, path);
  } catch {
    // Some file systems have no hard links. If the file exists, this fails too.
    copyFileSync(draft, path, constants.COPYFILE_EXCL);
  }
}

/** Writes JSON that only this user can read, whole or not at all. Without `replace`, an existing file is an error. */
export function writePrivate(path: string, value: unknown, { replace = false } = {}): void {
  const draft = `${path}.${randomBytes(4).toString("hex")}.tmp`;
  try {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    writeFileSync(draft, `${JSON.stringify(value, null, 2)}\n`, { mode: 0o600, flag: "wx", flush: true });
  } catch (error) {
    unusable("write", path, error);
  }
  try {
    (replace ? renameSync : placeIfAbsent)(draft, path);
  } catch (error) {
    if (errnoOf(error) !== "EEXIST") unusable("write", path, error);
    fail("FILE_EXISTS", `${path} exists already`, "It may hold a key that is in use. Name another file, or delete it.");
  } finally {
    rmSync(draft, { force: true });
  }
}
