import { SigningKey } from "../../../chain/keys.ts";
import { RoditError } from "../../../core/errors.ts";
import { isTokenId } from "../../../core/text.ts";
import type { Credentials } from "../../../core/token/credentials.ts";
import type { Token } from "../../../core/token/token.ts";
import { loadCredentials, openStateSource, rpcUrlOf } from "../../host/connection.ts";
import { setting } from "../../host/settings.ts";
import { Places } from "../../network/origins.ts";
import { openVerifierStore, untilItRemembers } from "../../stores/index.ts";
import type { Reading, SessionStore, Store } from "../../stores/types.ts";
import { Bearers } from "../bearers.ts";
import { Ledger } from "../ledger.ts";
import { Logins } from "../login/login.ts";
import { paced, rpcOwnerKeys } from "../login/owner-keys.ts";
import { Sessions } from "../login/sessions.ts";
import { readSettings, type Settings } from "../settings.ts";
import { Decider } from "../stages/decide.ts";
import type { Chain } from "../state/mirror.ts";
import { State } from "../state/state.ts";
import type { Quota, Verifier, VerifierOptions, VerifierStatus } from "../types.ts";
import { startUsage } from "../usage/index.ts";

/**
 * Starts a verifier, and resolves once it has read its own token and can take logins.
 *
 * @example
 * const verifier = await createVerifier({ credentials: "server.json" });
 */
export async function createVerifier(options: VerifierOptions = {}): Promise<Verifier> {
  const settings = readSettings(options);
  const credentials = await loadCredentials(options);
  const key = SigningKey.parse(credentials.private_key);
  const places = await Places.open(options);
  const source = await openStateSource(options, credentials);
  const named = options.store ?? setting(options, "RODIT_STORE_URL");
  const store = typeof named === "object" ? named : await openVerifierStore(named, settings);
  const closeStore = async (): Promise<void> => (store === named ? undefined : store.close());

  let state: State | undefined;
  try {
    state = await State.open(source, credentials.token_id, key, settings);
    await untilItRemembers(store, settings.now);
    return assemble({ options, settings, credentials, places, store, state, closeStore });
  } catch (error) {
    state?.close();
    await closeStore();
    throw error;
  }
}

interface Opened {
  options: VerifierOptions;
  settings: Settings;
  credentials: Credentials;
  places: Places;
  store: Store;
  state: State;
  closeStore(): Promise<void>;
}

function assemble({ options, settings, credentials, places, store, state, closeStore }: Opened): Verifier {
  const rpcUrl = rpcUrlOf(options, credentials);
  const lookUp = options.ownerKeys ?? (rpcUrl === undefined ? null : rpcOwnerKeys(rpcUrl, credentials.network));
  const ledger = new Ledger(store, options.sessions, settings);
  const bearers = new Bearers(state, settings);
  const sessions = new Sessions(state, bearers, ledger, settings);
  const logins = new Logins({ state, sessions, ledger, settings, ownerKeys: lookUp && paced(lookUp) });
  const usage = startUsage({ options, settings, credentials, state, store });
  const decider = new Decider({ state, bearers, sessions, ledger, places, settings, usage });
  let closing: Promise<void> | undefined;

  async function chainOf(tokenId: string): Promise<Chain | null> {
    const stale = state.staleness(settings.now());
    if (stale) throw new RoditError(stale.code, stale.message);
    return isTokenId(tokenId) ? state.mirror.load(tokenId, true) : null;
  }

  async function quota(tokenId: string): Promise<Quota[] | null> {
    const budgets = (await chainOf(tokenId))?.access.budgets;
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
      ready: state.staleness(now) === null && ledger.up,
      tokenId: state.tokenId,
      keyBound: issuer.key(issuer.signingKey.publicKey, now) !== undefined,
      seq,
      block,
      staleness: block && Math.max(now - block.time, 0) / 1000,
      tokens: size,
      store: { kind: store.kind, up: ledger.up },
    };
  }

  const verifier: Verifier = {
    decide: (request, check = "request") => decider.decide(request, check),
    authorize: (grant, request) => decider.authorize(grant, request),
    settle: (grant) => decider.settle(grant),
    refund: (grant) => decider.refund(grant),
    login: (body, request) => logins.login(body, request ? places.address(request) : null),
    logout: (jwt, reason = "user_logout") => sessions.logout(jwt, reason),
    refresh: (jwt) => sessions.refresh(jwt),
    issue: (tokenId) => logins.issue(tokenId),
    validate: async (jwt, check = "authenticate") => decider.validate(jwt, check),
    jwks: () => state.latestIssuer().jwks(settings.now()),
    onDecision(listener) {
      decider.listeners = [...decider.listeners, listener];
      return () => {
        decider.listeners = decider.listeners.filter((each) => each !== listener);
      };
    },
    quota,
    lineage: async (tokenId) => (await chainOf(tokenId))?.access.lineage ?? null,
    addressOf: (request) => places.address(request),
    get sessions(): SessionStore {
      return ledger.sessions;
    },
    set sessions(replacement: SessionStore) {
      ledger.sessions = replacement;
    },
    store,
    get credentials(): Credentials {
      return { ...credentials, private_key: state.issuer.signingKey.secret() };
    },
    get token(): Token {
      return state.latestIssuer().token;
    },
    sign: (message) => state.issuer.signingKey.sign(message),
    async useKey(privateKey) {
      state.useKey(SigningKey.parse(privateKey), (await chainOf(state.tokenId)) ?? state.issuer.chain);
    },
    status,
    close() {
      state.close();
      ledger.close();
      closing ??= usage ? usage.close().then(closeStore) : closeStore();
      return closing;
    },
  };
  // So that logging a verifier shows no key.
  return Object.defineProperty(verifier, "credentials", { enumerable: false });
}
