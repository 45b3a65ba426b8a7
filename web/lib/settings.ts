import type { ConsoleSettings } from "../../core/wire/console-api.ts";

const block = document.getElementById("settings") as HTMLScriptElement;

export const settings: ConsoleSettings = JSON.parse(block.text);
export const scriptNonce: string = block.nonce ?? "";

/** The address of the API that served this page, with a final slash. */
export const home: string = new URL(".", location.href).href;

/** Whether the page's policy lets it call that URL. */
export function canCall(url: string): boolean {
  return URL.canParse(url) && [location.origin, ...settings.api_origins].includes(new URL(url).origin);
}

/** Preferences only. A browser may refuse storage, and then nothing is remembered. */
export function recall(name: string): string | null {
  try {
    return localStorage.getItem(`rodit.v1.${name}`);
  } catch {
    return null;
  }
}

export function remember(name: string, value: string | null): void {
  try {
    if (value === null) localStorage.removeItem(`rodit.v1.${name}`);
    else localStorage.setItem(`rodit.v1.${name}`, value);
  } catch {
    // As for `recall`.
  }
}
