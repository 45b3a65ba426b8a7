import { quote, RoditError } from "../../../core/errors.ts";
import { send } from "../../adapters/express.ts";
import { configText } from "../config/config.ts";
import type { PlainMiddleware } from "./requests.ts";

function checkedVersion(version: unknown): string {
  if (typeof version === "string" && /^\d{1,9}\.\d{1,9}\.\d{1,9}$/.test(version)) return version;
  throw new RoditError("INVALID_ARGUMENT", `A version is X.Y.Z, not ${quote(String(version))}`);
}

export class VersionManager {
  #version: string | undefined;

  /** The version defaults to `API_VERSION`. */
  constructor({ version }: { version?: string } = {}) {
    if (version !== undefined) this.setVersion(version);
  }

  get version(): string {
    return this.#version ?? checkedVersion(configText("API_VERSION"));
  }

  setVersion(version: string): this {
    this.#version = checkedVersion(version);
    return this;
  }

  getVersionHeaders(): Record<string, string> {
    return { "X-API-Version": this.version };
  }

  /** A copy of `fetch`'s options that asks for this version. */
  applyVersionHeaders(options: RequestInit = {}): RequestInit {
    const { headers = {} } = options;
    const given = Symbol.iterator in headers ? [...new Headers(headers)] : Object.entries(headers);
    const others = given.filter(([name]) => name.toLowerCase() !== "x-api-version");
    return { ...options, headers: { ...Object.fromEntries(others), ...this.getVersionHeaders() } };
  }
}

export const versionManager = new VersionManager();

export interface VersioningOptions {
  /** Whether a version that is not supported gets 400, or else the current one. Default: false. */
  strict?: boolean;
  /** Further versions, beside that of `versionManager`. */
  supportedVersions?: string[];
}

/** A request for `2` or `2.1` gets the first supported version that starts so. */
export function versioningMiddleware({ strict, supportedVersions = [] }: VersioningOptions = {}): PlainMiddleware {
  const further = supportedVersions.map(checkedVersion);
  return (req, res, next) => {
    const current = versionManager.version;
    const supported = [...new Set([current, ...further])];
    const accepted = /application\/vnd\.rodit\.v([\d.]{1,32})\+json/i.exec(req.headers.accept ?? "")?.[1];
    const asked = String(req.headers["x-api-version"] || accepted || current).replace(/^v/i, "");
    const found = supported.find((version) => `${version}.`.startsWith(`${asked}.`));
    if (found === undefined && strict) {
      const message = `The API version ${quote(asked)} is not supported`;
      const body = { error: "unsupported_version", message, supportedVersions: supported };
      return send(res, { status: 400, headers: {}, body });
    }
    req.apiVersion = found ?? current;
    req.apiMajorVersion = Number.parseInt(req.apiVersion, 10);
    res.setHeader("x-api-version", req.apiVersion);
    next();
  };
}
