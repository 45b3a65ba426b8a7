import { Cell } from "./cell.ts";
import { recall, remember } from "./settings.ts";

const system = matchMedia("(prefers-color-scheme: dark)");
const prefersDark = (): boolean => (recall("theme") ?? (system.matches ? "dark" : "light")) === "dark";

export const dark = new Cell(false);

function apply(isDark: boolean): void {
  document.documentElement.dataset.theme = isDark ? "dark" : "light";
  dark.set(isDark);
}

/** Choosing the system's own theme goes back to following the system. */
export function toggleTheme(): void {
  const isDark = !dark.value;
  remember("theme", isDark === system.matches ? null : isDark ? "dark" : "light");
  apply(isDark);
}

apply(prefersDark());
system.addEventListener("change", () => apply(prefersDark()));
