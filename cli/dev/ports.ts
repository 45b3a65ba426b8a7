import { count, object } from "../../core/shape.ts";
import type { Folder } from "../folder/folder.ts";
import { DEFAULT_PORT, type PortChoice } from "../service/listen.ts";

interface Three<T> {
  api: T;
  example: T;
  rpc: T;
}

const FILE = "ports.json";
const portsShape = object<Three<number>>({ api: count, example: count, rpc: count });

/**
 * `--port N` means N and the two after it. Otherwise the last start's ports are tried first, since credentials that
 * were saved elsewhere name them, and any that is taken gives way to a free one.
 */
export function choosePorts(folder: Folder, port: number | undefined): Three<PortChoice> {
  const from = (first: number): Three<number> => ({ api: first, example: first + 1, rpc: first + 2 });
  const usual = port === 0 ? { api: 0, example: 0, rpc: 0 } : from(DEFAULT_PORT);
  const { api, example, rpc } = port ? from(port) : (folder.read(FILE, portsShape) ?? usual);
  const fixed = Boolean(port);
  return { api: { port: api, fixed }, example: { port: example, fixed }, rpc: { port: rpc, fixed } };
}

export function rememberPorts(folder: Folder, urls: Three<string>): void {
  folder.write(FILE, Object.fromEntries(Object.entries(urls).map(([name, url]) => [name, Number(new URL(url).port)])));
}
