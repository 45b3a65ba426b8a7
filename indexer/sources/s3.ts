// NEAR Lake on S3, or on any store that speaks it. Imported on demand, since the AWS client is slow to load.

import { GetObjectCommand, ListObjectsV2Command, S3Client } from "@aws-sdk/client-s3";
import { asError } from "../../core/errors.ts";
import { IndexerError } from "../support/errors.ts";
import { withDeadline } from "../support/timing.ts";
import { archiveSource, type Listing } from "./archive.ts";
import { readBody } from "./body.ts";
import { lakeFolderName, lakeHeight, readLakeBlock } from "./lake.ts";
import { type BlockSource, DEFAULT_TIMEOUT_MS, type SourceOptions } from "./source.ts";

const LASTING_FAULTS = [
  "AccessDenied",
  "CredentialsProviderError",
  "InvalidAccessKeyId",
  "InvalidBucketName",
  "NoSuchBucket",
  "PermanentRedirect",
  "SignatureDoesNotMatch",
];

/** `url` is `s3://bucket/prefix`, where `endpoint` and `region` may follow as a query. */
export function openS3(url: URL, options: SourceOptions): BlockSource {
  const endpoint = url.searchParams.get("endpoint") ?? options.s3?.endpoint;
  const client = new S3Client({
    endpoint,
    forcePathStyle: endpoint !== undefined,
    region: url.searchParams.get("region") ?? options.s3?.region ?? "eu-central-1",
    credentials: options.s3?.credentials,
    // Retries are ours, so that they are counted and can be stopped.
    maxAttempts: 1,
  });
  const bucket = { Bucket: url.hostname, RequestPayer: "requester" } as const;
  const prefix = decodeURIComponent(url.pathname).replace(/\/*$/, "/").replace(/^\//, "");
  const name = `s3://${url.hostname}/${prefix}`;

  const request = <T>(outer: AbortSignal, send: (abortSignal: AbortSignal) => Promise<T>): Promise<T> =>
    withDeadline(options.timeoutMs ?? DEFAULT_TIMEOUT_MS, outer, send).catch((thrown: unknown) => {
      const error = asError(thrown);
      const message = `${name} failed: ${error.name}: ${error.message}`;
      if (!LASTING_FAULTS.includes(error.name)) throw new IndexerError("SOURCE_UNAVAILABLE", message);
      throw new IndexerError("SOURCE_REFUSED", message, {
        remedy: "Check the bucket, its region and your AWS credentials. NEAR's buckets charge the requester.",
      });
    });

  const get = (Key: string, signal: AbortSignal): Promise<Buffer | null> =>
    request(signal, async (abortSignal) => {
      try {
        const { Body } = await client.send(new GetObjectCommand({ ...bucket, Key }), { abortSignal });
        return await readBody(Body as AsyncIterable<Uint8Array>);
      } catch (error) {
        if (asError(error).name === "NoSuchKey") return null;
        throw error;
      }
    });

  const list = async (from: number, signal: AbortSignal): Promise<Listing> => {
    // "0" sorts just after "/", so this lies between the two folders on every store, however it compares prefixes.
    const StartAfter = from > 0 ? `${prefix}${lakeFolderName(from - 1)}0` : undefined;
    const command = new ListObjectsV2Command({ ...bucket, Prefix: prefix, Delimiter: "/", StartAfter });
    const page = await request(signal, (abortSignal) => client.send(command, { abortSignal }));
    const heights = (page.CommonPrefixes ?? [])
      .flatMap(({ Prefix = "" }) => lakeHeight(Prefix.slice(prefix.length, -1)) ?? [])
      .filter((height) => height >= from);
    return { heights, more: page.IsTruncated === true };
  };

  return archiveSource(
    {
      name,
      local: false,
      list,
      block: (height, signal) =>
        readLakeBlock(name + lakeFolderName(height), (file) =>
          get(`${prefix}${lakeFolderName(height)}/${file}`, signal),
        ),
    },
    options,
  );
}
