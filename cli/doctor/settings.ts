import { Places } from "../../sdk/verifier/places.ts";
import { readSettings } from "../../sdk/verifier/settings.ts";
import { type ChainFlags, findContract } from "../chain.ts";
import { setting } from "../command.ts";
import type { Folder } from "../folder/folder.ts";
import { findApi } from "../indexed.ts";
import { type Finding, ok, warning } from "./report.ts";

/** Reads the settings with the code that will use them, which throws what it would throw at a start. */
export async function checkSettings(folder: Folder, flags: ChainFlags): Promise<Finding> {
  const contractId = findContract(folder, flags);
  findApi(folder);
  readSettings({});
  await Places.open({});

  const named = setting("NEAR_CONTRACT_ID") ?? contractId;
  if (named === contractId) return ok(`The folder and the environment are readable, and name ${contractId}`);
  return warning(
    `NEAR_CONTRACT_ID is ${named}, but commands here use ${contractId}`,
    "Unset it, or give another --dir.",
  );
}
