import { SigningKey } from "../../../chain/keys.ts";
import { pathOf } from "../../../core/access/readings.ts";
import { RoditError } from "../../../core/errors.ts";
import { isTokenId } from "../../../core/text.ts";
import type { Credentials } from "../../../core/token/credentials.ts";
import type { Token } from "../../../core/token/token.ts";
import { readApiDescription, warnOfStrayDocument } from "../../host/api-description.ts";
import { loadCredentials, openStateSource, rpcUrlOf } from "../../host/connection.ts";
import { setting } from "../../host/settings.ts";
import { FailedLogins } from "../../network/failure-limits.ts";
import { Origins } from "../../network/origins.ts";
import { openVerifierStore, untilItRemembers } from "../../stores/index.ts";
import type { Reading, SessionStore, Store } from "../../stores/types.ts";
import { andThen } from "../awaitable.ts";
import { ApiKeys } from "../credentials/api-key.ts";
import { VerifiedJwts } from "../credentials/jwt.ts";
import { oauthServer } from "../http/oauth.ts";
import { Logins } from "../login/login.ts";
import { paced, rpcOwnerKeys } from "../login/owner-keys.ts";
import { Sessions } from "../login/sessions.ts";
import { readSettings, type Settings } from "../settings.ts";
import { commit, type Reservation, refund } from "../stages/commit.ts";
import type { Context } from "../stages/context.ts";
import { authorize, decide, validate } from "../stages/decide.ts";
import type { Lineage } from "../state/lineage.ts";
import { State } from "../state/state.ts";
import type { Decision, Quota, RequestFacts, Verifier, VerifierOptions, VerifierStatus } from "../types.ts";
import { startUsage } from "../usage/index.ts";
import { WatchedStore } from "../watched-store.ts";
import { followImportedKeys } from "./imported-keys.ts";
import { Listeners } from "./listeners.ts";
import { watchStanding } from "./watch.ts";

/**
 * Starts a verifier, and resolves once it has read its own token and can take logins.
 *
 * @example
 * const verifier = await createVerifier({ credentials: "server.json" });
 */
export async function createVerifier(options: VerifierOptions = {}): Promise<Verifier> {
  const settings = readSettings(options);
  const description = await readApiDescription(options);
  const credentials = await loadCredentials(options);
  const key = SigningKey.parse(credentials.private_key);
  const origins = await Origins.open(options);
  const source = await openStateSource(options, credentials);
  const named = options.store ?? setting(options, "RODIT_STORE_URL");
  const store = typeof named === "object" ? named : await openVerifierStore(named, settings);
  const apiKeys = new ApiKeys(settings.apiKeyHeaders, settings.readyJwts);
  const imported = options.importedKeys ?? setting(options, "RODIT_IMPORTED_KEYS");
  let stopFollowing = (): void => {};
  const release = async (): Promise<void> => {
    stopFollowing();
    if (store !== named) await store.close();
  };

  let state: State | undefined;
  try {
    if (imported)
      stopFollowing = await followImportedKeys(imported, (keys) => apiKeys.setImported(keys), settings.logger);
    state = await State.open(source, credentials.token_id, key, settings, description);
    warnOfStrayDocument(description, state.issuer.token, settings.logger);
    await untilItRemembers(store, settings.now);
    return assemble({ options, settings, credentials, origins, store, state, apiKeys, release });
  } catch (error) {
    state?.close();
    await release();
    throw error;
  }
}

interface Opened {
  options: VerifierOptions;
  settings: Settings;
  credentials: Credentials;
  origins: Origins;
  store: Store;
  state: State;
  apiKeys: ApiKeys;
  /** Closes what has been opened for this verifier alone. */
  release(): Promise<void>;
}

function assemble({ options, settings, credentials, origins, store, state, apiKeys, release }: Opened): Verifier {
  const rpcUrl = rpcUrlOf(options, credentials);
  const lookUp = options.ownerKeys ?? (rpcUrl === undefined ? null : rpcOwnerKeys(rpcUrl, credentials.network));
  const watched = new WatchedStore(store, options.sessions, settings);
  const jwts = new VerifiedJwts(settings.readyJwts);
  const failures = new FailedLogins(settings.failedLogins || Number.POSITIVE_INFINITY);
  const parts = { settings, state, store: watched, origins, jwts, apiKeys, failures };
  const sessions = new Sessions(parts);
  const logins = new Logins({ ...parts, sessions, ownerKeys: lookUp && paced(lookUp) });
  const usage = startUsage({ options, settings, credentials, state, store });
  const listeners = new Listeners(usage, origins, settings.logger);
  const context: Context = {
    ...parts,
    renewal: sessions.renewal,
    report: listeners.report,
    adjust: (change) => usage?.adjust(change),
    watch: (standing, onEnd) => watchStanding(state, standing, onEnd),
  };
  const oauth = settings.oauth
    ? oauthServer(logins, () => verifier.token.metadata.subjectuniqueidentifier_url)
    : undefined;
  let closing: Promise<void> | undefined;

  function withChallenge(decision: Decision, { target }: RequestFacts): Decision {
    return decision.ok || decision.status !== 401
      ? decision
      : { ...decision, resourceMetadata: oauth?.metadataUrl(pathOf(target)) };
  }

  async function lineageOf(tokenId: string): Promise<Lineage | null> {
    const stale = await state.catchUp();
    if (stale) throw new RoditError(stale.code, stale.message);
    return isTokenId(tokenId) ? state.mirror.load(tokenId, true) : null;
  }

  async function quota(tokenId: string): Promise<Quota[] | null> {
    const budgets = (await lineageOf(tokenId))?.access.budgets;
    if (!budgets) return null;
    const readings = await store.peek(budgets, settings.now());
    return budgets.map((budget, at) => {
      const { used, endsAt } = readings[at] as Reading;
      const resetsAt = Number.isFinite(endsAt) ? endsAt : null;
      return { ...budget, used, remaining: Math.max(budget.limit - used, 0), resetsAt };
    });
  }

  function status(): VerifierStatus {
    const now = settings.now();
    const { block, seq, size } = state.mirror;
    const issuer = state.latestIssuer();
    return {
      ready: state.staleness(now) === null && watched.up,
      tokenId: state.tokenId,
      keyBound: issuer.key(issuer.signingKey.publicKey, now) !== undefined,
      source: state.source,
      seq,
      block,
      staleness: block && Math.max(now - block.time, 0) / 1000,
      tokens: size,
      store: { kind: store.kind, up: watched.up },
      warnings: store.warnings ?? [],
    };
  }

  const verifier: Verifier = {
    decide(request, check = "request") {
      try {
        let decision = decide(context, request, check);
        if (oauth) decision = andThen(decision, (made) => withChallenge(made, request));
        return decision instanceof Promise ? decision.catch(state.unavailable) : decision;
      } catch (error) {
        return state.unavailable(error);
      }
    },
    authorize: (grant, request) => authorize(context, grant as Reservation, request),
    settle: (grant, status) => commit(context, grant as Reservation, status),
    refund: (grant) => refund(grant as Reservation),
    login: (body, request) => logins.login(body, request),
    logout: (jwt, reason = "user_logout", request) => sessions.logout(jwt, reason, request),
    refresh: (jwt, request) => sessions.refresh(jwt, request),
    issue: (tokenId) => logins.issue(tokenId),
    validate: (jwt, check = "authenticate") => validate(context, jwt, check).catch(state.unavailable),
    jwks: () => state.latestIssuer().jwks(settings.now()),
    oauth,
    apiKeys: settings.apiKeys
      ? { headersOf: (headers) => apiKeys.headersOf(headers), isOffered: (headers) => apiKeys.isOffered(headers) }
      : undefined,
    onDecision: (listener) => listeners.add(listener),
    quota,
    lineage: async (tokenId) => (await lineageOf(tokenId))?.access.lineage ?? null,
    addressOf: (request) => origins.address(request)?.text ?? null,
    get sessions(): SessionStore {
      return watched.sessions;
    },
    set sessions(replacement: SessionStore) {
      watched.sessions = replacement;
    },
    store,
    get credentials(): Credentials {
      return { ...credentials, private_key: state.issuer.signingKey.secret() };
    },
    get api(): Verifier["api"] {
      return state.latestIssuer().api;
    },
    get token(): Token {
      return state.latestIssuer().token;
    },
    sign: (message) => state.issuer.signingKey.sign(message),
    async useKey(privateKey) {
      state.useKey(SigningKey.parse(privateKey), (await lineageOf(state.tokenId)) ?? state.issuer.lineage);
    },
    status,
    flushUsage: async () => usage?.flush(),
    close() {
      state.close();
      closing ??= watched
        .close()
        .then(() => usage?.close())
        .then(release);
      return closing;
    },
  };
  // So that logging a verifier shows no key.
  return Object.defineProperty(verifier, "credentials", { enumerable: false });
}
