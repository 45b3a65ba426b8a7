import { existsSync } from "node:fs";
import { Argument, type Command, Option } from "commander";
import { readDate, readDuration, readPublicKey } from "../../core/input/index.ts";
import { endOf, instant } from "../../core/terms/dates.ts";
import { retireKeys, unexpiredKeys } from "../../core/token/key-rotation.ts";
import { checkKeys } from "../../core/token/keys.ts";
import { KEY_USES, type KeyUse, type Token, type TokenKey } from "../../core/token/token.ts";
import { type Context, examples, tokenId, withContext } from "../command.ts";
import { connect, requireLineage } from "../contract.ts";
import { describeKeys } from "../describe-token.ts";
import type { CredentialsFlags } from "../folder/token-keys.ts";
import { fail } from "../io/failure.ts";
import { note } from "../io/terminal.ts";
import { type KeyMaker, withNewKeys } from "../transactions/new-keys.ts";
import { type SenderFlags, sendCall, senderOptions } from "../transactions/send.ts";

const ACTIONS = ["list", "add", "remove", "rotate"] as const;
type Action = (typeof ACTIONS)[number];

interface Flags extends SenderFlags, CredentialsFlags {
  use: KeyUse;
  expires?: string;
  overlap: string;
}

export function define(command: Command): void {
  command
    .description("List or change a token's keys. `rotate` adds one, and ends the others of its use after an overlap.")
    .argument("<id>", "the token", tokenId)
    .addArgument(new Argument("[action]").choices(ACTIONS).default("list"))
    .argument("[key]", "a public key; without one, add and rotate make a key and save it")
    .addOption(new Option("--use <use>", "auth logs in, issue signs offers").choices(KEY_USES).default("auth"))
    .option("--expires <date>", "the new key's last day, or the instant at which it ends")
    .option("--overlap <duration>", "with rotate: how long the old keys go on working", "1h")
    .option("--out <file>", "where to save the credentials of a new auth key (default: the deployment's folder)")
    .option("--force", "replace an existing --out file");
  senderOptions(command, "its owner");
  examples(command, "rodit keys ID rotate --overlap 1d --out api.json", "rodit keys ID add --use issue").action(
    withContext(run),
  );
}

async function run(context: Context, id: string, action: Action, key: string | undefined, flags: Flags): Promise<void> {
  const publicKey = key === undefined ? undefined : readPublicKey(key, "the key");
  if (flags.out && (publicKey || flags.use === "issue" || action === "list")) {
    fail("USAGE", "--out saves an auth key that this command makes", "Leave out --out, or the key and --use.");
  }
  const contract = await connect(context.folder, flags);
  const [token] = await requireLineage(contract, id);
  if (action === "list") return context.print({ token_id: id, keys: token.keys }, describeKeys(token.keys));

  const result = await withNewKeys(contract, async (make) => {
    const { keys, saved } =
      action === "remove" ? removed(token, publicKey) : added(token, action, publicKey, make, flags);
    checkKeys(keys);
    const args = { token_id: id, keys, revision: token.revision };
    const sent = await sendCall(contract, [token.owner_id], flags, { method: "rodit_set_keys", args });
    const files = { credentials: flags.use === "auth" ? saved : null, issue_key: flags.use === "issue" ? saved : null };
    return { token_id: id, keys, ...files, ...sent };
  });
  const held = context.folder.credentialsPath(id);
  if (action === "rotate" && flags.use === "auth" && result.credentials !== held && existsSync(held)) {
    note(`Warning: ${held} keeps an old key. If a service runs on that file, replace it before the overlap ends.`);
  }
  const saved = result.credentials ?? result.issue_key;
  context.print(result, [...describeKeys(result.keys), ...(saved ? [`Saved the new key in ${saved}`] : [])]);
}

interface Edit {
  keys: TokenKey[];
  /** The file that holds a key which was made. */
  saved: string | null;
}

function removed(token: Token, publicKey: string | undefined): Edit {
  const keys = token.keys.filter((key) => key.public_key !== publicKey);
  if (keys.length < token.keys.length) return { keys, saved: null };
  const problem = publicKey ? `${publicKey} is not a key of this token` : "Name the key to remove";
  return fail("INVALID_KEY", problem, `\`rodit keys ${token.token_id}\` lists them.`);
}

function added(token: Token, action: Action, publicKey: string | undefined, make: KeyMaker, flags: Flags): Edit {
  const now = Date.now();
  const end = flags.expires === undefined ? Number.POSITIVE_INFINITY : endOf(readDate(flags.expires, "--expires"));
  if (end <= now) fail("INVALID_ARGUMENT", "--expires is in the past");
  const overlapEnd = action === "rotate" ? now + 1000 * readDuration(flags.overlap, "--overlap") : null;

  const kept =
    overlapEnd === null ? unexpiredKeys(token.keys, now) : retireKeys(token.keys, flags.use, overlapEnd, now);

  const made = publicKey ? null : flags.use === "auth" ? make.auth(token, flags) : make.issue(token.token_id);
  const expires_at = Number.isFinite(end) ? instant(end) : null;
  const fresh = { public_key: made?.key.publicKey ?? (publicKey as string), uses: [flags.use], expires_at };
  return { keys: [...kept, fresh], saved: made?.path ?? null };
}
