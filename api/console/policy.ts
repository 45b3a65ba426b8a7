import type { ConsoleSettings } from "../../core/wire/console-api.ts";

/** A URL's origin, if a policy can name it. A URL's host may hold `;`, `,` and `*`, which mean more in a policy. */
export function policyOrigin(url: string): string | null {
  const origin = URL.canParse(url) ? new URL(url).origin : "";
  return /^https?:\/\/[a-z\d.-]+(:\d+)?$/.test(origin) ? origin : null;
}

export function contentSecurityPolicy(settings: ConsoleSettings, nonce: string): string {
  const reachable = new Set(["'self'", policyOrigin(settings.rpc_url ?? "") ?? [], settings.api_origins].flat());
  const policy: Record<string, string[]> = {
    "default-src": ["'none'"],
    "script-src": ["'self'"],
    "style-src": ["'self'"],
    "font-src": ["'self'"],
    "img-src": ["'self'", "data:"],
    "connect-src": [...reachable],
    "base-uri": ["'none'"],
    "form-action": ["'none'"],
    "frame-ancestors": ["'none'"],
  };
  if (settings.hosted_wallets) {
    // Such a wallet runs in a sandboxed frame, which inherits this policy, styles itself and talks to its own servers.
    policy["script-src"]?.push(`'nonce-${nonce}'`);
    // HOT Wallet's buttons have inline handlers. This allows those alone: a script element still needs the nonce.
    policy["script-src-attr"] = ["'unsafe-inline'"];
    policy["style-src"]?.push("'unsafe-inline'");
    policy["img-src"]?.push("https:");
    policy["connect-src"]?.push("https:", "wss:");
  } else {
    policy["require-trusted-types-for"] = ["'script'"];
  }
  return Object.entries(policy)
    .map(([directive, sources]) => `${directive} ${sources.join(" ")}`)
    .join("; ");
}
