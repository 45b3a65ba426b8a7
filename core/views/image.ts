import type { TokenClass } from "../token/token.ts";

const COLOURS: Record<TokenClass, string> = { root: "7c2d12", server: "1e3a8a", client: "065f46" };

/** Makes someone's text safe inside SVG, and the URL safe inside quotes or CSS's `url()`. */
function svgText(text: string, maxCharacters: number): string {
  const characters = Array.from(text.slice(0, 2 * maxCharacters + 2));
  const shown = characters.length > maxCharacters ? `${characters.slice(0, maxCharacters - 1).join("")}…` : text;
  // XML has no way to write most control characters.
  const escaped = shown.replace(/[^ -\ufffd]|[&<>'()]/g, (found) =>
    found > "\ufffd" || found < " " ? " " : `&#${found.charCodeAt(0)};`,
  );
  return encodeURIComponent(escaped);
}

// Encoded once, when the contract is built. Each bar stands for a value.
const [START, AFTER_COLOUR, AFTER_CLASS, AFTER_TITLE, END] = /* @__PURE__ */ encodeURIComponent(
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 320 320" font-family="monospace" fill="#fff">' +
    '<path d="M0 0h320v320H0z" fill="#|"/><text x="20" y="44">RODiT |</text>' +
    '<text x="20" y="168" font-size="22">|</text><text x="20" y="296" font-size="14">|</text></svg>',
).split("%7C");

/** The picture of a token that has none of its own, as a `data:` URL of about 500 bytes. */
export function tokenImage(tokenClass: TokenClass, title: string, tokenId: string): string {
  const head = `data:image/svg+xml,${START}${COLOURS[tokenClass]}${AFTER_COLOUR}${tokenClass}${AFTER_CLASS}`;
  return `${head}${svgText(title, 21)}${AFTER_TITLE}${encodeURIComponent(tokenId)}${END}`;
}
