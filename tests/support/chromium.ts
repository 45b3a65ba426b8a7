// Chromium without its background traffic. It can resolve no name.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type Browser, chromium } from "playwright-core";

// Not by services.ts, which loads only inside a test run: a benchmark uses this too.
const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));

export const chromiumPath: string | undefined = process.env.RODIT_TEST_CHROMIUM ?? onPath.find(existsSync);

export function launch(): Promise<Browser> {
  const off = ["gpu", "quic", "background-networking", "component-update", "sync"];
  return chromium.launch({
    executablePath: chromiumPath,
    args: [
      ...off.map((feature) => `--disable-${feature}`),
      "--no-first-run",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ],
  });
}
