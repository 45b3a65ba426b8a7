// NEAR Lake's layout on a real S3-compatible store, read by our source and by NEAR's own framework.
import { CreateBucketCommand, PutObjectCommand, S3Client } from "@aws-sdk/client-s3";
import ava from "ava";
import { stream } from "near-lake-framework";
import { openSource, streamSource } from "../../indexer/index.ts";
import { findProgram, needs } from "../support/services.ts";
import { Workspace } from "../support/stack.ts";
import { until } from "../support/until.ts";
import { CONTRACT, lakeFiles } from "./support/blocks.ts";
import { busyChain } from "./support/history.ts";
import { allRows, indexOnce, running, sharedStore, storedTokens } from "./support/index.ts";
import { startSeaweed } from "./support/servers.ts";

// Every client here has its endpoint and credentials. This keeps one that did not from asking the machine's metadata.
process.env.AWS_EC2_METADATA_DISABLED = "true";

const weed = findProgram("weed");
const test = needs(weed, "seaweedfs (weed on PATH)");
const emptyStore = sharedStore();
const [Bucket, region] = ["lake", "eu-central-1"];
let seaweed: Awaited<ReturnType<typeof startSeaweed>>;
let client: S3Client;

async function upload(prefix, messages) {
  for (const message of messages) {
    for (const [path, Body] of lakeFiles(message)) {
      // A store that has just started fails writes while it makes its volumes.
      const put = () => client.send(new PutObjectCommand({ Bucket, Key: prefix + path, Body })).catch(() => false);
      await until(`${path} is stored`, put);
    }
  }
}

const open = (path, credentials = seaweed.credentials) =>
  openSource(`s3://${path}?endpoint=${seaweed.endpoint}`, { s3: { credentials } });

ava.before(async () => {
  if (!weed) return;
  seaweed = await startSeaweed(weed);
  const { endpoint, credentials } = seaweed;
  client = new S3Client({ endpoint, credentials, region, forcePathStyle: true });
  await until("the store is up", () => client.send(new CreateBucketCommand({ Bucket })).catch(() => false));
});
ava.after.always(() => seaweed?.remove());

test("our source and the Lake framework's stream give the same rows, also when resumed", async (t) => {
  // The framework can read only shards that count from 0.
  const { chain, history } = busyChain(25, { shardIds: [0, 1] });
  await upload("", chain.messages);
  const store = await emptyStore();
  await indexOnce(t, { store, source: await open(Bucket) });
  t.deepEqual(await storedTokens(store), history.tokens);
  const rows = await allRows(store);

  await store.reset();
  const { endpoint, credentials } = seaweed;
  // The framework goes on polling after its stream is closed. An endpoint that never resolves lets this process end.
  let ended = false;
  t.teardown(() => {
    ended = true;
  });
  const { protocol, hostname, port } = new URL(endpoint);
  const s3Endpoint = async () =>
    ended ? new Promise(() => {}) : { protocol, hostname, port: Number(port), path: "/" };
  const config = { s3Endpoint, s3BucketName: Bucket, s3RegionName: region, s3ForcePathStyle: true, credentials };
  for (const { block } of [chain.messages[9], chain.messages[24]]) {
    const source = streamSource((startBlockHeight) => stream({ ...config, startBlockHeight }), {
      last: block.header.height,
    });
    await indexOnce(t, { store, source });
  }
  t.deepEqual(await allRows(store), rows);
});

test("resharded blocks under a prefix are followed as they are uploaded", async (t) => {
  const { chain, history } = busyChain(8, { first: 151_768_250, shardIds: [10, 1, 8] });
  await upload("main/net/", chain.messages);
  const store = await emptyStore();
  const indexer = running(t, { store, source: await open(`${Bucket}/main/net`) });
  await indexer.caughtUp;
  await upload("main/net/", [chain.add([history.mint()], 3)]);
  await until("the new block is indexed", () => indexer.status().seq === history.seq);
  t.deepEqual(await storedTokens(store), history.tokens);
});

test("`rodit index` reads a bucket by its flags and the usual AWS variables", async (t) => {
  const { chain, history } = busyChain(6);
  await upload("flags/", chain.messages);
  const workspace = new Workspace();
  t.teardown(() => workspace.close());
  await workspace.preferPostgres();
  Object.assign(workspace.env, {
    AWS_ACCESS_KEY_ID: seaweed.credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: seaweed.credentials.secretAccessKey,
    AWS_EC2_METADATA_DISABLED: "true",
  });
  const where = ["--source", `s3://${Bucket}/flags`, "--s3-endpoint", seaweed.endpoint, "--s3-region", "us-east-1"];
  const status = await workspace.rodit("index", ...where, "--contract", CONTRACT, "--concurrency", "2", "--once");
  t.like(status, { blocks: chain.messages.length, seq: history.seq });
});

test("a wrong secret or bucket is a clear stop", async (t) => {
  const wrong = { ...seaweed.credentials, secretAccessKey: "wrong-secret" };
  for (const source of [await open(Bucket, wrong), await open("absent")]) {
    const error = await t.throwsAsync(indexOnce(t, { store: await emptyStore(), source }), { code: "SOURCE_REFUSED" });
    t.notRegex(error.message, /wrong-secret/);
  }
});
