// The connections to the API.
import type { Socket } from "node:net";
import { buildConnector, Pool } from "undici";
import { quote } from "../core/errors.ts";
import { badSetting } from "../sdk/host/settings.ts";

const CONNECT_MS = 10_000;
const CLOSED_BY_PEER = new Set(["EPIPE", "ECONNRESET"]);

type WriteDone = (error?: NodeJS.ErrnoException | null) => void;

export function upstreamOrigin(upstream: string): string {
  const url = URL.canParse(upstream) ? new URL(upstream) : null;
  if (url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/`) return url.origin;
  throw badSetting(
    `The upstream ${quote(upstream.replace(/\/\/.*@/, "//…@"))} is not just a scheme, a host and a port`,
    "Write it as http://127.0.0.1:8000. Paths pass unchanged, since tokens grant them in full.",
  );
}

/**
 * An API may answer an upload and hang up without reading it. The next write then fails, and Node would destroy the
 * socket with the answer unread. So such a write counts as done, and it is reading that finds the connection's end.
 */
function keepReadingAfterFailedWrites(socket: Socket): void {
  const { _write, _writev } = socket;
  const forgiving =
    (done: WriteDone): WriteDone =>
    (error) =>
      done(error?.code && CLOSED_BY_PEER.has(error.code) ? null : error);
  socket._write = (chunk, encoding, done) => _write.call(socket, chunk, encoding, forgiving(done));
  socket._writev = (chunks, done) => _writev?.call(socket, chunks, forgiving(done));
}

export function openPool(origin: string, timeoutMs: number, idleTimeoutMs: number): Pool {
  const connect = buildConnector({ timeout: Math.min(CONNECT_MS, timeoutMs) });
  return new Pool(origin, {
    headersTimeout: timeoutMs,
    bodyTimeout: idleTimeoutMs,
    connect: (options, connected) =>
      connect(options, (...outcome) => {
        if (outcome[1]) keepReadingAfterFailedWrites(outcome[1]);
        connected(...outcome);
      }),
  });
}
