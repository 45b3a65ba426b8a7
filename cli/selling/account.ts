// Usage and notes for commands: from a running API after a login, or else from the deployment's database.

import { existsSync } from "node:fs";
import type { Command } from "commander";
import { hasCode } from "../../chain/errors.ts";
import { readText } from "../../chain/read-text.ts";
import { RoditError } from "../../core/errors.ts";
import { isObject, tryJson } from "../../core/shape.ts";
import { isTokenId } from "../../core/text.ts";
import type {
  KeysUsedAnswer,
  KeyUsed,
  Note,
  RefusalsAnswer,
  UsageAnswer,
  UsageQuery,
} from "../../core/wire/usage-api.ts";
import type { Store } from "../../indexer/store/types.ts";
import { createClient } from "../../sdk/client/index.ts";
import { loadCredentials } from "../../sdk/host/connection.ts";
import { badAnswer, baseUrl, refusal, unreachable, urlOf } from "../../sdk/query/http.ts";
import { QueryClient } from "../../sdk/query/index.ts";
import type { Subject } from "../../shop/usage/scope.ts";
import { credentialsSetting, httpUrl } from "../command.ts";
import { hasDatabase, openDatabase } from "../database.ts";
import { findApiUrl } from "../find-index.ts";
import type { Folder } from "../folder/folder.ts";
import { fail } from "../io/failure.ts";
import { note } from "../io/terminal.ts";

export interface AccountFlags {
  api?: string;
  credentials?: string;
}

export interface Account {
  usage(tokenId: string, query: UsageQuery): Promise<UsageAnswer>;
  csv(tokenId: string, query: UsageQuery): AsyncIterable<string | Uint8Array>;
  /** Those of the token's keys that its providers have seen. */
  keysUsed(tokenId: string): Promise<KeyUsed[]>;
  refusals(tokenId: string): Promise<RefusalsAnswer>;
  note(tokenId: string): Promise<Note>;
  setNote(tokenId: string, text: string): Promise<Note>;
}

const TIMEOUT_MS = 120_000;
const MAX_ANSWER_BYTES = 2 ** 20;

/** The highest token of the lineage whose key the folder holds, since that one may read the most. */
async function credentialsFor(folder: Folder, apiUrl: string, tokenId: string): Promise<string> {
  const above = (await new QueryClient(apiUrl).ancestors(tokenId))?.tokens.map(({ token_id }) => token_id).reverse();
  const { root, server } = folder.deployment()?.tokens ?? {};
  const paths = (above ? [...above, tokenId] : [root, server]).flatMap((id) => (id ? folder.credentialsPath(id) : []));
  return (
    paths.find((path) => existsSync(path)) ??
    credentialsSetting() ??
    fail("USAGE", "This is read only after a login", "Give --credentials of that token, or of one above it.")
  );
}

async function loggedIn(folder: Folder, apiUrl: string, tokenId: string, flags: AccountFlags): Promise<Account> {
  const base = baseUrl(apiUrl);
  const call = async (send: typeof fetch, path: string, query: object, init?: RequestInit): Promise<Response> => {
    const response = await send(urlOf(base, path, query), { ...init, signal: AbortSignal.timeout(TIMEOUT_MS) }).catch(
      (error: unknown) => {
        throw error instanceof RoditError ? error : unreachable(base, error);
      },
    );
    if (response.ok) return response;
    throw refusal(base, response.status, await readText(response, MAX_ANSWER_BYTES));
  };
  const json = async <T>(pending: Promise<Response>): Promise<T> => {
    const answer = tryJson(await readText(await pending, MAX_ANSWER_BYTES));
    if (isObject(answer)) return answer as T;
    throw badAnswer(base, 200, "something that is not JSON");
  };

  const { audience } = await json<{ audience: unknown }>(call(fetch, "v1/account", {}));
  if (!isTokenId(audience))
    fail("LOGINS_UNAVAILABLE", `${base.href} takes no logins`, "Run it with a server token's credentials.");
  const credentials = flags.credentials ?? (await credentialsFor(folder, apiUrl, tokenId));
  const loginPath = urlOf(base, "api/login").pathname;
  const { fetch: send } = await createClient({ credentials, apiUrl, url: apiUrl, audience, loginPath });
  return {
    usage: (id, query) => json(call(send, `v1/tokens/${id}/usage`, query)),
    async *csv(id, query) {
      yield* (await call(send, `v1/tokens/${id}/usage`, { ...query, format: "csv" })).body ?? [];
    },
    keysUsed: async (id) => (await json<KeysUsedAnswer>(call(send, `v1/tokens/${id}/usage/keys`, {}))).keys,
    refusals: (id) => json(call(send, `v1/tokens/${id}/usage/refusals`, {})),
    note: (id) => json(call(send, `v1/tokens/${id}/note`, {})),
    setNote(id, text) {
      const init = {
        method: "PUT",
        headers: { "content-type": "application/json" },
        body: JSON.stringify({ note: text }),
      };
      return json(call(send, `v1/tokens/${id}/note`, {}, init));
    },
  };
}

/** Whoever can open the database can read all of it, so this needs no login. */
async function direct(folder: Folder, store: Store): Promise<Account> {
  const { readUsage } = await import("../../shop/usage/queries.ts");
  const { readNote, writeNote } = await import("../../shop/notes/queries.ts");
  const { readKeysUsed } = await import("../../shop/usage/keys.ts");
  const { readRefusals } = await import("../../shop/usage/refusals.ts");
  const { usageCsv } = await import("../../shop/usage/csv.ts");
  const subject = async (tokenId: string): Promise<Subject> => {
    const own = (await store.lineage(tokenId))?.tokens;
    if (own) return { tokenId, lineage: own };
    const rootId = folder.deployment()?.tokens.root;
    const burnt = { tokenId, lineage: (rootId && (await store.lineage(rootId))?.tokens) || [] };
    if (burnt.lineage.length > 0 && (await readUsage(store.db, burnt, {}, Date.now())).series.length > 0) return burnt;
    return fail("TOKEN_NOT_FOUND", `The index holds no token ${tokenId}`, "`rodit tokens` lists the ids.");
  };
  return {
    usage: async (id, query) => readUsage(store.db, await subject(id), query, Date.now()),
    async *csv(id, query) {
      yield* usageCsv(store.db, await subject(id), query);
    },
    keysUsed: async (id) => (await readKeysUsed(store.db, await subject(id))).keys,
    refusals: async (id) => readRefusals(store.db, await subject(id), Date.now()),
    note: (id) => readNote(store.db, id),
    setNote: (id, text) => writeNote(store.db, id, text, Date.now()),
  };
}

/** Runs `work` with access to `tokenId` and what is under it. */
export async function withAccount<T>(
  folder: Folder,
  tokenId: string,
  flags: AccountFlags,
  work: (account: Account) => Promise<T>,
): Promise<T> {
  const apiUrl = flags.api ?? findApiUrl(folder) ?? (await namedApi(flags));
  if (apiUrl) {
    const account = await loggedIn(folder, apiUrl, tokenId, flags).catch((error: unknown) => {
      if (flags.api || !hasCode(error, "API_UNREACHABLE") || !hasDatabase(folder)) throw error;
      note(`${error.message}. Opening the database instead.`);
    });
    if (account) return work(account);
  }
  if (!hasDatabase(folder))
    fail("NO_INDEX", `There is no index in ${folder.root}`, "Start `rodit serve`, or name an API with --api.");
  const store = await openDatabase(folder);
  return direct(folder, store)
    .then(work)
    .finally(() => store.close());
}

/** A customer has credentials and no folder. */
async function namedApi({ credentials }: AccountFlags): Promise<string | null> {
  return credentials === undefined ? null : (await loadCredentials({ credentials })).api_url;
}

export function accountOptions(command: Command): Command {
  return command
    .option(
      "--credentials <file>",
      "log in with these (default: the highest token above it whose key the folder holds)",
    )
    .option("--api <url>", "the API (default: the deployment's, or else its database)", httpUrl);
}
