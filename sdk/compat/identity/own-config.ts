// What RODiT programs call "ownConfig", and the two managers that hand out the process's own state.
import { base58 } from "@scure/base";
import type { Credentials } from "../../../core/token/credentials.ts";
import { decodePublicKey, keysFor } from "../../../core/token/keys.ts";
import type { Token } from "../../../core/token/token.ts";
import { configNumber } from "../config/config.ts";
import { checkedRole, credentialsFor, credentialsSource, openVault, type Role } from "./credentials.ts";
import { CALLING_ROLES, connected, Identity, SERVING_ROLES } from "./identity.ts";

export interface OwnConfig {
  own_rodit: Token;
  /** `SERVERPORT`, or else that of `apiendpoint`. */
  port: number;
  /** The API that the token is for, or that it serves. */
  apiendpoint: string;
  /** 64 bytes. It is not enumerable, so that logging or answering with the object shows no key. */
  readonly own_rodit_bytes_private_key: Uint8Array;
}

const bareKey = ({ private_key }: Credentials): string => private_key.slice(private_key.indexOf(":") + 1);

export function ownConfigOf(identity: Identity): OwnConfig {
  const apiendpoint = identity.outbound.ownApiUrl;
  const { port, protocol } = new URL(apiendpoint);
  const fields = {
    own_rodit: structuredClone(identity.lineage[0] as Token),
    port: configNumber("SERVERPORT") ?? Number(port || (protocol === "https:" ? 443 : 80)),
    apiendpoint,
  };
  const value = base58.decode(bareKey(identity.credentials));
  return Object.defineProperty(fields, "own_rodit_bytes_private_key", { value }) as OwnConfig;
}

export const stateManager = {
  /** Null before any client exists. */
  getConfigOwnRodit(): OwnConfig | null {
    const identity = Identity.find(...SERVING_ROLES);
    return identity ? ownConfigOf(identity) : null;
  },

  getJwtToken: (): string | null => Identity.find(...CALLING_ROLES)?.outbound.keptApi?.jwt ?? null,

  async setJwtToken(jwt: string | null): Promise<void> {
    (await connected(Identity.find(...CALLING_ROLES)).outbound.api()).jwt = jwt;
  },

  /** An `auth` key of the server that was last logged in to, as a JWK's `x`. */
  getPeerBase64urlJwkPublicKey(): string | null {
    const server = Identity.find(...CALLING_ROLES)?.outbound.keptApi?.current?.server;
    const key = keysFor(server?.keys ?? [], "auth", Date.now())[0];
    return key ? Buffer.from(decodePublicKey(key.public_key)).toString("base64url") : null;
  },
};

export interface RoleCredentials extends Credentials {
  implicit_account_id: string;
  /** The 64 bytes of `private_key`, which here has no prefix. */
  signing_bytes_key: Uint8Array;
}

export const roditManager = {
  async getCredentials(role: Role = "client"): Promise<RoleCredentials> {
    const credentials = Identity.find(checkedRole(role))?.credentials ?? (await credentialsFor(role));
    const private_key = bareKey(credentials);
    const implicit_account_id = credentials.account_id;
    return { ...credentials, implicit_account_id, private_key, signing_bytes_key: base58.decode(private_key) };
  },

  /** Logs in to Vault, where that is the source. */
  async initializeCredentialsStore(): Promise<void> {
    if (credentialsSource() === "vault") await openVault().token();
  },

  async initializeRoditConfig(role: Role = "client"): Promise<OwnConfig> {
    return ownConfigOf(await Identity.connect(checkedRole(role)));
  },
};
