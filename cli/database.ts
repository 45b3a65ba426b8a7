import type { Store } from "../indexer/store/index.ts";
import { setting } from "./command.ts";
import type { Folder } from "./folder/folder.ts";
import { note } from "./io/terminal.ts";

/** Whether there is an index to open, so that a query never creates an empty one. */
export function hasDatabase(folder: Folder): boolean {
  return setting("DATABASE_URL") !== undefined || folder.hasIndex;
}

/** The index: on the Postgres of `DATABASE_URL`, or else embedded in the folder. */
export async function openDatabase(
  folder: Folder,
  onProgress: (message: string) => void = note,
  onError: (error: Error) => void = (error) => note(`Database: ${error.message}`),
): Promise<Store> {
  const databaseUrl = setting("DATABASE_URL");
  if (!databaseUrl) folder.create();
  const { openStore } = await import("../indexer/store/index.ts");
  return openStore({ databaseUrl, dir: folder.indexPath, onProgress, onError });
}
