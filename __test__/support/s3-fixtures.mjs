import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  GetObjectCommand,
  ListMultipartUploadsCommand,
  PutObjectCommand,
  paginateListObjectsV2,
} from '@aws-sdk/client-s3';
import { afterAll, beforeAll } from 'vitest';
import { MIB, sha256, TEXT, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { getExtensionForMimeType, S3RepresentationStore } from '../../index.mjs';
import { startProxy } from './s3-proxy.mjs';
import { BUCKET, startS3 } from './s3-server.mjs';

/** Enough for three parts. */
export const MULTIPART_SIZE = 17 * MIB;
/** For `expect.poll`. The limit only ends a hang. */
export const PATIENTLY = { timeout: 60_000, interval: 25 };

const OLD_MS = 4000;

/** Runs a server for the enclosing suite. */
export function useS3() {
  const s3 = {
    /** An empty store, and its objects as the official SDK sees them. */
    open(overrides, logger) {
      const config = s3.server.config(overrides);
      const objects = new Objects(s3.server.sdk, config.prefix);
      return { config, objects, store: new S3RepresentationStore(config, logger) };
    },
    /** An empty prefix, in the shape that the conformance suite takes. */
    createPlace() {
      const { config, objects } = s3.open();
      return {
        open: (options, logger) => new S3RepresentationStore({ ...config, ...options }, logger),
        files: () => objects.everything(),
        read: async (path) => (await objects.get(path)).content,
        write: (path, bytes) => objects.put(path, bytes),
        locate: (path) => `s3://${BUCKET}/${objects.prefix}${path}`,
        // An object cannot be given a time, so it has to wait for its age.
        age: () =>
          sleep(OLD_MS)
            .then(nextSecond)
            .then(() => OLD_MS),
      };
    },
    async openBehindProxy(overrides, logger) {
      const proxy = await startProxy(s3.server.endpoint);
      return { proxy, ...s3.open({ endpoint: proxy.endpoint, ...overrides }, logger) };
    },
  };
  beforeAll(async () => {
    s3.server = await startS3();
  }, 600_000);
  afterAll(() => s3.server?.stop());
  return s3;
}

/** Takes and gives paths below the prefix. */
class Objects {
  constructor(sdk, prefix) {
    this.sdk = sdk;
    this.prefix = prefix ? `${prefix}/` : '';
  }

  put(path, Body, extra) {
    return this.sdk.send(new PutObjectCommand({ Bucket: BUCKET, Key: this.prefix + path, Body, ...extra }));
  }

  async get(path) {
    const { Body, ContentType } = await this.sdk.send(
      new GetObjectCommand({ Bucket: BUCKET, Key: this.prefix + path }),
    );
    return { content: await buffer(Body), contentType: ContentType };
  }

  async paths() {
    const paths = [];
    for await (const page of paginateListObjectsV2(
      { client: this.sdk },
      { Bucket: BUCKET, Prefix: this.prefix },
    )) {
      paths.push(...(page.Contents ?? []).map(({ Key }) => Key.slice(this.prefix.length)));
    }
    return paths.sort();
  }

  /** Every object, and every multipart upload that is still open. */
  async everything() {
    const { Uploads = [] } = await this.sdk.send(new ListMultipartUploadsCommand({ Bucket: BUCKET }));
    const open = Uploads.filter(({ Key }) => Key.startsWith(this.prefix));
    return [...(await this.paths()), ...open.map(({ Key }) => `open upload of ${Key}`)];
  }
}

export function pathOf(content, mediaType = TEXT.mediaType) {
  const checksum = sha256(content);
  const name = `rep-${checksum}${getExtensionForMimeType(mediaType)}`;
  return [mediaType.replaceAll('/', '~1'), checksum.slice(0, 2), checksum.slice(2, 4), name]
    .filter(Boolean)
    .join('/');
}

/** A stream whose length the store cannot know. */
export async function* streamOf(content) {
  for (let start = 0; start < content.length; start += MIB) yield content.subarray(start, start + MIB);
}

/** S3 counts whole seconds, so only after this is a write newer than the ones before. */
export function nextSecond() {
  return sleep(1050 - (Date.now() % 1000));
}

/** A self-signed certificate, and the file that holds it. */
export function makeCertificate({ name = 'IP:127.0.0.1', isAuthority = false, isExpired = false } = {}) {
  const cwd = temporaryFolder();
  const openssl = (command) => execFileSync('openssl', command.split(' '), { cwd, stdio: 'pipe' });
  // Of OpenSSL's commands, only `ca` takes dates in every version.
  const config = `[ca]\ndefault_ca=own\n[own]\ndatabase=index\nnew_certs_dir=.\nrand_serial=yes\ndefault_md=sha256
policy=policy\nx509_extensions=extensions\n[policy]\ncommonName=supplied
[extensions]\nsubjectAltName=${name}\nbasicConstraints=critical,CA:${isAuthority}\n`;
  writeFileSync(join(cwd, 'config'), config);
  writeFileSync(join(cwd, 'index'), '');
  openssl(
    'req -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -keyout key.pem -out request.pem',
  );
  const dates = `-startdate 20200101000000Z -enddate ${isExpired ? 2021 : 2121}0101000000Z`;
  openssl(
    `ca -batch -notext -selfsign -config config -keyfile key.pem -in request.pem -out certificate.pem ${dates}`,
  );
  const file = join(cwd, 'certificate.pem');
  return { file, tls: { key: readFileSync(join(cwd, 'key.pem')), cert: readFileSync(file) } };
}
