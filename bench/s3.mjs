// The S3 store beside the AWS SDK plus node:crypto. The server is another process, so the CPU
// time is the client's alone.

import { createHash, randomBytes, randomUUID } from 'node:crypto';
import { GetObjectCommand, PutObjectCommand } from '@aws-sdk/client-s3';
import { BUCKET, canStartS3, startS3 } from '../__test__/support/s3-server.mjs';
import { compare, inFlight, KIB, MIB, settleDisk } from '../common/bench/harness.mjs';
import { duration, printTable, ratio, size } from '../common/bench/report.mjs';
import { S3RepresentationStore } from '../index.mjs';

/**
 * @import { S3Client } from '@aws-sdk/client-s3'
 * @import { Settings } from '../common/bench/harness.mjs'
 * @typedef {{ bytes: number, concurrency: number, calls: number, rounds: number }} Workload
 * @typedef {object} Client
 * @property {(content: Buffer, metadata: { mediaType: string }) => Promise<unknown>} store
 * @property {(checksum: string, mediaType: string) => Promise<unknown>} retrieve
 */

const METADATA = { mediaType: 'application/pdf' };

/** @type {(content: Uint8Array) => string} */
const sha256 = (content) => createHash('sha256').update(content).digest('hex');

/** @type {(settings: Settings) => Promise<void>} */
export async function s3({ isQuick }) {
  if (!canStartS3()) return;
  const workloads = [
    { bytes: 4 * KIB, concurrency: 64, calls: isQuick ? 100 : 2000, rounds: isQuick ? 1 : 7 },
    { bytes: 64 * MIB, concurrency: 1, calls: 1, rounds: isQuick ? 1 : 11 },
  ];
  const server = await startS3();
  try {
    const clients = { ours: new S3RepresentationStore(server.config()), sdk: clientOn(server.sdk) };
    const rows = [];
    for (const workload of workloads) rows.push(...(await measure(clients, workload)));
    const columns = ['Call', 'Ours', 'SDK', 'Our throughput', 'Our CPU', "SDK's CPU", 'Our share of CPU'];
    printTable('S3, on SeaweedFS over loopback', columns, rows);
  } finally {
    await server.stop();
  }
}

/** @type {(clients: Record<string, Client>, workload: Workload) => Promise<string[][]>} */
async function measure(clients, { bytes, concurrency, calls, rounds }) {
  /** @type {Buffer[]} */
  let contents = [];
  /** @type {<T>(items: T[], call: (client: Client, item: T) => unknown) => Record<string, () => unknown>} */
  const onEachClient = (items, call) =>
    Object.fromEntries(
      Object.entries(clients).map(([name, client]) => [
        name,
        () => inFlight(concurrency, items, (item) => call(client, item)),
      ]),
    );
  const storeNew = () => {
    contents = Array.from({ length: calls }, () => randomBytes(bytes));
    return onEachClient(contents, (client, content) => client.store(content, METADATA));
  };
  const retrieveLast = () =>
    onEachClient(contents.map(sha256), (client, checksum) => client.retrieve(checksum, METADATA.mediaType));

  const timings = {
    store: await compare(rounds, storeNew, settleDisk),
    retrieve: await compare(rounds, retrieveLast, settleDisk),
  };
  return Object.entries(timings).map(([call, { ours, sdk }]) => [
    `${call}, ${size(bytes)}, ${concurrency} in flight`,
    duration(ours?.wall, calls),
    duration(sdk?.wall, calls),
    ratio(sdk?.wall, ours?.wall),
    duration(ours?.cpu, calls),
    duration(sdk?.cpu, calls),
    ratio(ours?.cpu, sdk?.cpu),
  ]);
}

/**
 * What a backend would write without this package. The SDK has its default checks and 64 sockets.
 * @type {(sdk: S3Client) => Client}
 */
function clientOn(sdk) {
  const prefix = randomUUID();
  /** @type {(checksum: string) => { Bucket: string, Key: string }} */
  const placeOf = (checksum) => ({
    Bucket: BUCKET,
    Key: `${prefix}/application~1pdf/${checksum.slice(0, 2)}/${checksum.slice(2, 4)}/rep-${checksum}.pdf`,
  });
  return {
    store(Body, { mediaType }) {
      const checksum = sha256(Body);
      // Given this, the SDK works out no CRC32 of its own.
      const ChecksumSHA256 = Buffer.from(checksum, 'hex').toString('base64');
      return sdk.send(
        new PutObjectCommand({ ...placeOf(checksum), Body, ContentType: mediaType, ChecksumSHA256 }),
      );
    },
    async retrieve(checksum) {
      const content = await (
        await sdk.send(new GetObjectCommand(placeOf(checksum)))
      ).Body?.transformToByteArray();
      if (!content || sha256(content) !== checksum)
        throw new Error(`The SDK read damaged content for ${checksum}`);
      return content;
    },
  };
}
