import { IndexerError } from "../support/errors.ts";
import { openFiles } from "./files.ts";
import { NeardataSource } from "./neardata.ts";
import type { BlockSource, SourceOptions } from "./source.ts";

const MAX_CONCURRENCY = 64;

// Messages never quote the text, which may hold an API key.
function invalid(message: string): IndexerError {
  return new IndexerError("INDEXER_SETTINGS_INVALID", message, {
    remedy: "A source is a block file, a folder of blocks, s3://bucket, or neardata URLs joined by commas.",
  });
}

function parseUrl(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : null;
  if (!url?.hostname) throw invalid("The source's URL is malformed");
  if (url.username || url.password) throw invalid("The source's URL must not hold a user name or password");
  return url;
}

/** `spec` is a file, a folder, `s3://bucket[/prefix]`, or neardata URLs to fail over between (a list, or with commas). */
export async function openSource(spec: string | string[], options: SourceOptions = {}): Promise<BlockSource> {
  const { concurrency = 1, requestsPerMinute = 1, timeoutMs = 1 } = options;
  if (!Number.isInteger(concurrency) || concurrency < 1 || concurrency > MAX_CONCURRENCY) {
    throw new IndexerError("INDEXER_SETTINGS_INVALID", `concurrency must be from 1 to ${MAX_CONCURRENCY}`);
  }
  if (!(requestsPerMinute > 0 && timeoutMs > 0)) {
    throw new IndexerError("INDEXER_SETTINGS_INVALID", "requestsPerMinute and timeoutMs must be above 0");
  }

  const isUrl = (text: string): boolean => /^[a-z][a-z0-9+.-]*:\/\//i.test(text);
  const parts = [spec].flat().flatMap((text) => (isUrl(text) ? text.split(",").map((part) => part.trim()) : text));
  const [first] = parts;
  if (!first) throw invalid("The source is empty");
  if (parts.length === 1 && !isUrl(first)) return openFiles(first, options);

  const urls = parts.map(parseUrl);
  if (urls.every((url) => /^https?:$/.test(url.protocol))) return new NeardataSource(urls, options);
  if (urls.length === 1 && urls[0]?.protocol === "s3:") return (await import("./s3.ts")).openS3(urls[0], options);
  throw invalid("The source must be one path, one s3:// URL, or any number of http(s):// URLs");
}
