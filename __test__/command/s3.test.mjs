import { randomBytes, randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { ListMultipartUploadsCommand, ListObjectsV2Command, PutObjectCommand } from '@aws-sdk/client-s3';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import * as command from '../../common/testing/command.mjs';
import { filesUnder, isWindows, MIB, sha256, temporaryFolder } from '../../common/testing/fixtures.mjs';
import { S3RepresentationStore } from '../../index.mjs';
import { Project } from '../support/project.mjs';
import { BUCKET, canStartS3, startS3 } from '../support/s3-server.mjs';

describe.skipIf(!canStartS3())('the command on S3', () => {
  let server;
  beforeAll(async () => {
    server = await startS3();
  });
  afterAll(() => server?.stop());

  const run = (args, options) => command.run(args, { env: server.env, ...options });
  const runJson = (args, options) => command.runJson(args, { env: server.env, ...options });
  const newUrl = (prefix = randomUUID()) => `s3://${BUCKET}/${prefix}`;

  test('puts, lists, gets and removes what the library sees too', async () => {
    const config = server.config();
    const [url, input] = [newUrl(config.prefix), randomBytes(20 * MIB)];
    const checksum = sha256(input);
    expect((await run(['put', `${url}/`, '-', '--type', 'video/mp4'], { input })).status).toBe(0);
    const store = new S3RepresentationStore(config);
    await store.store('text', { mediaType: 'text/plain' });

    expect((await runJson(['ls', url, '--sort', 'size'])).report).toMatchObject([
      { checksum, mediaType: 'video/mp4' },
      { byteSize: 4 },
    ]);
    expect((await runJson(['stats', url])).report).toMatchObject({ files: 2, bytes: 20 * MIB + 4 });
    expect(sha256((await run(['get', url, checksum.slice(0, 6)])).bytes)).toBe(checksum);
    expect((await run(['rm', url, checksum])).status).toBe(0);
    expect(await store.has(checksum, 'video/mp4')).toBe(false);
  });

  test('takes a project’s store, to audit, collect, verify and copy back', async () => {
    const [project, prefix, back] = [
      new Project(temporaryFolder(), '0.3.4'),
      randomUUID(),
      temporaryFolder(),
    ];
    const [{ root }, url] = [project, newUrl(prefix)];
    const [one] = ['one', 'two'].map((name) => project.create(name, name));
    const { checksum } = project.store('orphan');
    expect((await runJson(['copy', root, url])).report.copied).toBe(3);
    expect(await runJson(['copy', url, back])).toMatchObject({ status: 0, report: { copied: 3 } });
    expect(filesUnder(back)).toEqual(filesUnder(root).filter((file) => file.startsWith('representations')));

    const stranger = new Project(temporaryFolder(), '0.3.4');
    stranger.create('other', 'other');
    const gc = (folder) => runJson(['gc', url, '--project', folder, '--min-age', '0s', '--delete']);
    expect((await gc(stranger.root)).report.error.code).toBe('ERR_KEEP_MISMATCH');
    // S3 gives times in whole seconds, so content counts as young for a moment longer.
    await expect
      .poll(async () => (await gc(root)).report.entries, { timeout: 60_000 })
      .toMatchObject([{ checksum }]);

    const Key = prefix + one.path.slice(join(root, 'representations').length);
    await server.sdk.send(new PutObjectCommand({ Bucket: BUCKET, Key, Body: 'onE' }));
    expect(await runJson(['audit', root, '--store', url])).toMatchObject({
      status: 1,
      report: { checked: 2, damaged: [{ name: 'one', path: `s3://${BUCKET}/${Key}` }], unreferenced: [] },
    });
    expect(await runJson(['verify', url, '--quarantine'])).toMatchObject({
      status: 1,
      report: { quarantined: [{ checksum: one.checksum }] },
    });
    expect(await runJson(['verify', url])).toMatchObject({ status: 0, report: { checked: 1 } });
    expect((await runJson(['audit', root, '--store', url])).report.missing).toMatchObject([
      { quarantined: expect.stringContaining(`${url}/.quarantine/${one.checksum}`) },
    ]);
  });

  test.skipIf(isWindows)('leaves no object and no upload after Ctrl-C', async () => {
    const prefix = randomUUID();
    const child = command.start(['put', newUrl(prefix), '-'], { env: server.env });
    child.stdin.write(randomBytes(40 * MIB));
    const place = { Bucket: BUCKET, Prefix: prefix };
    const uploads = async () => (await server.sdk.send(new ListMultipartUploadsCommand(place))).Uploads ?? [];
    await expect.poll(uploads, { timeout: 30_000 }).toHaveLength(1);

    child.kill('SIGINT');
    expect(await command.finish(child)).toMatchObject({ signal: 'SIGINT', stdout: '', stderr: '' });
    expect(await uploads()).toEqual([]);
    expect((await server.sdk.send(new ListObjectsV2Command(place))).Contents).toBeUndefined();
  });

  test('finds the store in a data folder that was uploaded whole', async () => {
    const url = newUrl();
    await run(['put', `${url}/representations`, '-'], { input: 'text' });
    expect((await run(['get', url, sha256('text')])).stdout).toBe('text');
  });

  test('takes a mistyped prefix, bucket or key for an error', async () => {
    expect(await runJson(['verify', newUrl()])).toMatchObject({
      status: 1,
      report: { error: { code: 'ERR_NO_STORE' } },
    });
    expect(await run(['verify', 's3://no-such-bucket/prefix'])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('no-such-bucket'),
    });

    const refused = await run(['ls', newUrl()], {
      env: { ...server.env, AWS_SECRET_ACCESS_KEY: 'wrong-secret' },
    });
    expect(refused).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.not.stringContaining('wrong-secret'),
    });
  });
});
