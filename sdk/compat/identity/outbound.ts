// Where an identity logs in: the API that it calls, and its portal.
import { quote, RoditError } from "../../../core/errors.ts";
import { isObject, tryJson } from "../../../core/shape.ts";
import { isHttpUrl } from "../../../core/text.ts";
import type { Token } from "../../../core/token/token.ts";
import type { StateSource } from "../../../core/wire/state.ts";
import { keyProver, type Login, readLineage } from "../../client/login.ts";
import { configText } from "../config/config.ts";
import { Peer } from "./peer.ts";

export interface Self {
  readonly tokenId: string;
  readonly source: StateSource;
  readonly lineage: readonly Token[];
  sign(message: Uint8Array): Uint8Array;
}

export interface Target {
  /** Default: the `subjectuniqueidentifier_url` of the audience. */
  url?: string;
  /** The id of the token that the API runs as. Default: `RODIT_AUDIENCE`, or the server token above the own. */
  audience?: string;
  /** Default: `/api/login`. */
  loginPath?: string;
}

const urlOf = (token: Token | undefined): string => token?.metadata.subjectuniqueidentifier_url ?? "";

function checkedUrl(text: string): string {
  const url = text.includes("://") ? text : `https://${text}`;
  if (isHttpUrl(url) && URL.canParse(url)) return url;
  throw new RoditError("INVALID_ARGUMENT", `${quote(text)} is not an http or https URL`);
}

/** `RODIT_AUDIENCE` is one token id, or an object of them by their APIs' URLs. */
function configuredAudience(url: string | undefined): string | undefined {
  const text = configText("RODIT_AUDIENCE");
  const byUrl = tryJson(text ?? "");
  if (!isObject(byUrl)) return text;
  const originOf = (each: string): string => new URL(checkedUrl(each)).origin;
  const found = url && Object.entries(byUrl).find(([each]) => originOf(each) === originOf(url));
  return found ? String(found[1]) : undefined;
}

/**
 * `RODIT_PORTAL_URL`; or, for a contract named like `v1-example-com.testnet`, `https://signportal.example.com`; or the
 * root token's URL. `port` fills in where the address has none.
 */
export function portalUrl(serviceProviderId: string, port: number | string | undefined, root?: Token): string {
  const [, name, ending] =
    /(?:^|;)sc=v?\d+-([a-z\d-]+)-([a-z]+)\.(?:testnet|near)(?:;|$)/.exec(serviceProviderId) ?? [];
  const address = configText("RODIT_PORTAL_URL") ?? (name ? `signportal.${name}.${ending}` : urlOf(root));
  if (address === "") {
    throw new RoditError("INVALID_SETTING", "The portal's address is not known", { remedy: "Set RODIT_PORTAL_URL." });
  }
  const url = new URL(checkedUrl(address));
  if (port && !url.port) url.port = `${port}`;
  return url.origin;
}

export class Outbound {
  keptApi: Peer | undefined;
  keptPortal: Peer | undefined;
  readonly #self: Self;

  constructor(self: Self) {
    this.#self = self;
  }

  /** The address of the API that the own token is for, or that it serves. */
  get ownApiUrl(): string {
    const { lineage } = this.#self;
    return urlOf(lineage.find((token) => token.class !== "client"));
  }

  /** The API of the last login, or else the default one. */
  async api(): Promise<Peer> {
    const peer = this.keptApi ?? (await this.#peerFor({}));
    this.keptApi ??= peer;
    return this.keptApi;
  }

  get portal(): Peer {
    this.keptPortal ??= this.#portalPeer(undefined);
    return this.keptPortal;
  }

  /** The portal, on the port that a program calls it on. Any other host is left out, and so gets no JWT. */
  portalAt(target: string | URL): Peer {
    const { portal } = this;
    const url = new URL(target, portal.url);
    if (url.origin === new URL(portal.url).origin) return portal;
    const moved = this.#portalPeer(url.port);
    if (moved.url !== url.origin) return portal;
    moved.jwt = portal.jwt;
    this.keptPortal = moved;
    return moved;
  }

  async #peerFor({ url, audience = configuredAudience(url), loginPath }: Target): Promise<Peer> {
    const named = url ?? (audience && urlOf((await readLineage(this.#self.source, audience))[0]));
    return this.#peer({ url: checkedUrl(named || this.ownApiUrl), audience, loginPath });
  }

  /** Later calls go to this target, unless the login fails. */
  async login(target: Target): Promise<Login> {
    const peer = await this.#peerFor(target);
    const login = await peer.login();
    this.keptApi = peer;
    return login;
  }

  async loginToPortal(port: number | string | undefined): Promise<Login> {
    const peer = this.#portalPeer(port);
    const login = await peer.login();
    this.keptPortal = peer;
    return login;
  }

  /** A portal runs as the root token. */
  #portalPeer(port: number | string | undefined): Peer {
    const root = this.#self.lineage.at(-1) as Token;
    return this.#peer({ url: portalUrl(root.metadata.serviceprovider_id, port, root), audience: root.token_id });
  }

  #peer(target: Target & { url: string }): Peer {
    const { tokenId, source } = this.#self;
    return new Peer({ ...target, tokenId, source, prove: keyProver((message) => this.#self.sign(message)) });
  }
}
