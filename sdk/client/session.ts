// Keeps one login to one API alive. It runs in a browser.
import type { Token } from "../../core/token/token.ts";
import { PATHS } from "../../core/wire/login.ts";
import { checkJwt, type Login, LoginError, type LoginOptions, logIn, post, readServer, untrusted } from "./login.ts";

export interface SessionOptions extends LoginOptions {
  /** Default: `/api/logout`. */
  logoutPath?: string;
  /** Default: `/api/refresh`. */
  refreshPath?: string;
}

/** A JWT is dropped this long before its end at most, so that it does not expire on the way. */
const MARGIN_SECONDS = 30;

export class ClientSession {
  readonly #options: SessionOptions;
  #url: string | undefined;
  #login: Login | null = null;
  /** By this machine's clock, which may differ from the server's. */
  #usableUntil = 0;
  #loggingIn: Promise<Login> | null = null;
  #lastOffered: string | null = null;

  constructor(options: SessionOptions) {
    this.#options = options;
    this.#url = options.url;
  }

  /** The present login, unless its JWT has run out. */
  get current(): Login | null {
    return Date.now() < this.#usableUntil ? this.#login : null;
  }

  /** Logs in afresh. Concurrent calls share one login. */
  login(): Promise<Login> {
    this.#loggingIn ??= logIn({ ...this.#options, url: this.#url })
      .then((login) => this.#keep(login))
      .finally(() => {
        this.#loggingIn = null;
      });
    return this.#loggingIn;
  }

  /** A JWT that is good now, after a login if one is needed. */
  async jwt(): Promise<string> {
    return (this.current ?? (await this.login())).jwt;
  }

  /**
   * `fetch`, with a path read against the API's address. A request to the API carries the JWT, and is sent once more
   * after a new login if it gets 401, unless its body is a stream. A request to any other origin is passed on as it is.
   */
  readonly fetch = async (input: string | URL | Request, init?: RequestInit): Promise<Response> => {
    const send = this.#options.fetch ?? fetch;
    this.#url ??= ((await readServer(this.#options))[0] as Token).metadata.subjectuniqueidentifier_url;
    const { origin } = new URL(this.#url);
    const request = input instanceof Request ? input : null;
    const url = new URL(request?.url ?? (input as string | URL), this.#url);
    if (url.origin !== origin) return send(request ?? url, init);

    const attempt = async (login: Login): Promise<Response> => {
      const headers = new Headers(init?.headers ?? request?.headers);
      headers.set("authorization", `Bearer ${login.jwt}`);
      // `fetch` itself drops the header when a redirect leaves the origin.
      const response = await send(request?.clone() ?? url, { ...init, headers });
      await this.#takeRenewal(login, response.headers.get("new-token"));
      return response;
    };

    const login = this.current ?? (await this.login());
    const response = await attempt(login);
    if (response.status !== 401 || (response.redirected && new URL(response.url).origin !== origin)) return response;
    if (this.#login === login) this.#forget();
    if (isStream(init?.body)) return response;
    const next = this.current ?? (await this.login().catch(nullIfRefused));
    if (!next) return response;
    await response.body?.cancel();
    return attempt(next);
  };

  /** Trades the JWT for a new one of the same session. */
  async refresh(): Promise<Login> {
    const login = this.#login;
    if (!login) return this.login();
    const answer = await this.#post(login, this.#options.refreshPath ?? PATHS.refresh);
    const renewed = await this.#check(login, String(answer.jwt_token ?? answer.token));
    if (!renewed) throw untrusted(login.server, login.url);
    return this.#keep(renewed);
  }

  /** Closes the session and forgets its JWT. Gives the server's answer, or null if there was no session. */
  async logout(): Promise<Record<string, unknown> | null> {
    const login = this.#login;
    this.#forget();
    return login && this.#post(login, this.#options.logoutPath ?? PATHS.logout);
  }

  #post({ url, jwt }: Login, path: string): Promise<Record<string, unknown>> {
    return post(new URL(path, url), { body: {}, jwt, fetch: this.#options.fetch });
  }

  #keep(login: Login): Login {
    const life = login.claims.exp - login.claims.iat;
    this.#url = login.url;
    this.#login = login;
    this.#usableUntil = Date.now() + (life - Math.min(life / 10, MARGIN_SECONDS)) * 1000;
    return login;
  }

  #forget(): void {
    this.#login = null;
    this.#usableUntil = 0;
  }

  /** Checks a later JWT of the same session. The server may have bound a new key since the login. */
  async #check(login: Login, jwt: string): Promise<Login | null> {
    let { server } = login;
    let claims = await checkJwt(jwt, server, this.#options.tokenId);
    if (!claims) {
      server = (await readServer(this.#options))[0] as Token;
      claims = await checkJwt(jwt, server, this.#options.tokenId);
    }
    return claims?.session_id === login.claims.session_id ? { ...login, jwt, claims, server } : null;
  }

  /** A renewal that cannot be checked is left: the JWT in hand still works, and a login follows its end. */
  async #takeRenewal(login: Login, jwt: string | null): Promise<void> {
    if (jwt === null || jwt === this.#lastOffered) return;
    this.#lastOffered = jwt;
    const renewed = await this.#check(login, jwt).catch(() => null);
    if (renewed && this.#login === login) this.#keep(renewed);
  }
}

function isStream(body: unknown): boolean {
  return body instanceof ReadableStream || (typeof body === "object" && body !== null && Symbol.asyncIterator in body);
}

function nullIfRefused(error: unknown): null {
  if (error instanceof LoginError && error.status === 401) return null;
  throw error;
}
