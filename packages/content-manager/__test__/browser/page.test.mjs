import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { getRequestListener } from '@hono/node-server';
import { Hono } from 'hono';
import { expect, it } from 'vitest';
import { temporaryFolder, toArray } from '../../../../common/testing/fixtures.mjs';
import { writeFiles } from '../../../../common/testing/packing.mjs';
import { createHandler, serve } from '../../index.mjs';
import { zip } from '../support/archives.mjs';
import {
  eventually,
  focusOf,
  inChromium,
  namesIn,
  openPage,
  pick,
  press,
  search,
  servedLibrary,
  textsOf,
} from '../support/browser.mjs';
import { ingestAll, namesOf, openLibrary } from '../support/library.mjs';
import { listen, startService } from '../support/service.mjs';

const svg = (inside = '') => `<svg xmlns="http://www.w3.org/2000/svg" width="40" height="30">${inside}</svg>`;
const widthOfPicture = (page) => eventually(() => page.locator('img').evaluate((it) => it.naturalWidth));
const UNREADABLE = Buffer.from([0, 1, 2, 3, 255, 254]);

/** Silence, at 8,000 bytes a second. */
function wav(seconds) {
  const file = Buffer.alloc(44 + seconds * 8000, 128);
  file.write('RIFF....WAVEfmt ');
  file.write('data', 36);
  const numbers = {
    4: file.length - 8,
    16: 16,
    20: 0x10001,
    24: 8000,
    28: 8000,
    32: 0x80001,
    40: file.length - 44,
  };
  for (const [at, number] of Object.entries(numbers)) file.writeUInt32LE(number, Number(at));
  return file;
}

const serveWith = async (handle) =>
  (await listen(getRequestListener(handle, { overrideGlobalObjects: false }))).url;

async function download(page) {
  const [saved] = await Promise.all([page.waitForEvent('download'), press(page, 'Download')]);
  return [saved.suggestedFilename(), readFileSync(await saved.path(), 'utf8')];
}

inChromium('the page', () => {
  it('says what to do when it is empty, and shows how each added file fares', async () => {
    const service = await startService();
    const { url } = await servedLibrary({ embedding: service.model(), limits: { maxBytes: 1000 } });
    const page = await openPage(url);
    await textsOf(page, 'h1').toEqual(['Your library is empty']);

    let release;
    const held = new Promise((resolve) => (release = resolve));
    service.intercept = () => held;
    await pick(page, { 'otters.txt': 'Otters hold hands.' });
    await textsOf(page, '.uploads li').toEqual(['otters.txtReading']);
    release();
    await namesIn(page).toEqual(['otters.txt']);
    await press(page, 'Close');

    await pick(page, {
      'again.txt': 'Otters hold hands.',
      'odd.bin': UNREADABLE,
      'big.txt': 'a'.repeat(2000),
    });
    await textsOf(page, '.uploads .duplicate').toEqual(['again.txtAlready in the library']);
    await textsOf(page, '.uploads .warned').toEqual([
      expect.stringMatching(/^odd.binAdded with a warning\. \w/),
    ]);
    await textsOf(page, '.uploads .failed').toEqual([expect.stringMatching(/^big.txtFailed\. .*1000/)]);
    await page.locator('.uploads').getByRole('link', { name: 'odd.bin' }).click();
    await page.getByRole('list', { name: 'Warnings' }).waitFor();
  });

  it('names the cause of a job that failed', async () => {
    const service = await startService();
    const { url } = await servedLibrary({ embedding: service.model(), jobs: { attempts: 1 } });
    service.intercept = (_, response) => response.writeHead(400).end('{"error":{"message":"Out of credit"}}');
    const page = await openPage(url);
    await pick(page, { 'a.txt': 'Some words.' });
    await textsOf(page, '.uploads .failed').toEqual([expect.stringContaining('Out of credit')]);
  });

  it('takes folders that are picked or dropped, without their hidden files', async () => {
    const { manager, url } = await servedLibrary();
    const hidden = Object.fromEntries(Array.from({ length: 120 }, (_, n) => [`dropped/.${n}`, '']));
    const many = Object.fromEntries(
      Array.from({ length: 10 }, (_, n) => [`dropped/deep/${n}.txt`, `File ${n}`]),
    );
    const others = { 'picked/in/a.txt': 'A', 'picked/.git/config': 'B', 'alone.txt': 'C' };
    const folder = writeFiles(temporaryFolder(), { ...hidden, ...many, ...others });
    const page = await openPage(url);
    await page.setInputFiles('#pick-folder', join(folder, 'picked'));

    const session = await page.context().newCDPSession(page);
    const data = {
      items: [],
      files: [join(folder, 'dropped'), join(folder, 'alone.txt')],
      dragOperationsMask: 1,
    };
    const drag = (type) => session.send('Input.dispatchDragEvent', { type, x: 300, y: 300, data });
    await drag('dragEnter');
    await page.getByText('Drop files or folders to add them').waitFor();
    await drag('dragOver');
    await drag('drop');
    await textsOf(page, '.uploads h2').toEqual(['12 files: 12 added']);
    expect(namesOf(await toArray(manager.list())).sort()).toEqual([
      'alone.txt',
      ...Object.keys(many),
      'picked/in/a.txt',
    ]);
    expect(await page.locator('#drop').isHidden()).toBe(true);
  });

  it('searches with filters and modes, and Back and reloading lose nothing', async () => {
    const { manager, url } = await servedLibrary({ embedding: (await startService()).model() });
    await ingestAll(manager, { 'race.txt': '🙂 She runs to the Café.' }, { tags: ['sport, outdoor'] });
    await ingestAll(manager, {
      'tap.txt': 'The tap is running.',
      'cat.txt': 'A cat sleeps.',
      'odd.bin': UNREADABLE,
    });
    const page = await openPage(url);
    await search(page, 'the running cafe');
    await textsOf(page, '.row:has-text("race.txt") mark').toEqual(['runs', 'Café']);
    await namesIn(page).toContain('cat.txt');
    await page.getByLabel('Words', { exact: true }).check();
    await namesIn(page).toEqual(['race.txt', 'tap.txt']);
    await page.getByLabel('Filter by a tag').fill('sport, outdoor');
    await page.keyboard.press('Enter');
    await namesIn(page).toEqual(['race.txt']);
    await page.getByLabel('Other').check();
    await page.getByText('Nothing was found').waitFor();

    await page.goBack();
    await page.reload();
    await namesIn(page).toEqual(['race.txt']);
    expect(await page.getByLabel('Search the library').inputValue()).toBe('the running cafe');
    await press(page, 'Clear the filters');
    await namesIn(page).toEqual(['race.txt', 'tap.txt']);
    await press(page, 'Library', 'link');
    await press(page, 'sport, outdoor', 'link');
    await namesIn(page).toEqual(['race.txt']);
  });

  it('shows a hit in its context, with each sentence once', async () => {
    const { manager, url } = await servedLibrary();
    const sentences = Array.from(
      { length: 90 },
      (_, n) => `The ${n === 45 ? 'herons' : 'ducks'} count ${n}.`,
    );
    const { id } = await manager.ingest(sentences.join(' '), {
      filename: 'birds.txt',
      chunkSize: 40,
      chunkOverlap: 15,
    });
    const [first, second] = await manager.chunks(id);
    expect(second.start).toBeLessThan(first.end);
    const page = await openPage(`${url}/#/?q=heron`);
    await page.locator('.name').first().click();
    await textsOf(page, '.found:focus mark').toEqual(['herons']);
    await press(page, 'Show what comes before');
    await page.getByText('The ducks count 0.').waitFor();
    await press(page, 'Read on');
    await eventually(async () =>
      (await page.locator('.reader').innerText()).replace(/\s+/g, ' ').trim(),
    ).toBe(sentences.join(' '));

    await manager.ingest('Herons fish.');
    await page.getByLabel('Search this file').fill('herons');
    await page.keyboard.press('Enter');
    await textsOf(page, '.filters .chips').toContain('birds.txt');
    expect(new Set(await page.locator('.name').allTextContents())).toEqual(new Set(['birds.txt']));
  });

  it('pages through the items, whose server gives two at once', async () => {
    const manager = await openLibrary();
    await ingestAll(manager, { 'a.txt': 'A', 'b.txt': 'B', 'c.txt': 'C' });
    const listed = namesOf(await toArray(manager.list()));
    const handle = createHandler(manager);
    const url = await serveWith(({ url }) => handle(new Request(url.replace(/limit=\d+/, 'limit=2'))));
    const page = await openPage(url);
    await press(page, 'Next', 'link');
    await textsOf(page, '.name').toEqual(listed.slice(2));
    await press(page, 'Previous', 'link');
    await textsOf(page, '.name').toEqual(listed.slice(0, 2).sort());
  });

  it('sorts the items by name, shows more hits, and returns to the row that was opened', async () => {
    const { manager, url } = await servedLibrary();
    const names = Array.from({ length: 27 }, (_, n) => `${n}.txt`);
    await Promise.all(names.map((filename) => manager.ingest(`Note ${filename}`, { filename })));
    const page = await openPage(url);
    await textsOf(page, '.name').toEqual(names);
    await press(page, names[24], 'link');
    await textsOf(page, 'h1').toEqual([names[24]]);
    await page.goBack();
    await textsOf(page, '.name:focus').toEqual([names[24]]);
    expect(await page.evaluate(() => scrollY)).toBeGreaterThan(500);

    await press(page, names[23], 'link');
    await press(page, 'Back to the files', 'link');
    await textsOf(page, '.name:focus').toEqual([names[23]]);

    await search(page, 'note');
    await press(page, 'Show more');
    await namesIn(page).toEqual(names.sort());
  });

  it('names the place of a hit, and follows relations', async () => {
    const { manager, url } = await servedLibrary();
    const features = ['Mill', 'Bridge'].map((name, at) => ({
      type: 'Feature',
      properties: { name },
      geometry: { type: 'Point', coordinates: [-3 - at, 51] },
    }));
    await ingestAll(manager, {
      'walk.geojson': JSON.stringify({ type: 'FeatureCollection', features }),
      'stops.csv': 'Stop,Minutes\nMill,5\nChurch,9\n',
    });
    const page = await openPage(`${url}/#/?q=mill`);
    await textsOf(page, '.row .quiet').toEqual(expect.arrayContaining(['Rows 1–3', '51.00° N, 3.00° W']));
    await press(page, 'walk.geojson', 'link');
    await page.locator('.relations', { hasText: 'Nearby' }).getByRole('link', { name: 'Bridge' }).click();
    await textsOf(page, '.found').toEqual([expect.stringContaining('Bridge')]);
  });

  it("shows a table's rows with all their text, and its facts", async () => {
    const { manager, url } = await servedLibrary();
    const table = 'Stop,Note,Minutes\nMill,a | b: c | | d,5\nChurch,,9\n';
    const { id } = await manager.ingest(table, { filename: 'stops.csv' });
    const [{ text }] = await manager.chunks(id);
    const page = await openPage(`${url}/#/?q=church note&item=${id}&passage=0`);
    await textsOf(page, '.record').toEqual(text.split('\n'));
    await textsOf(page, '.record mark').toEqual(['Note', 'Note', 'Church']);
    await textsOf(page, 'dd').toContain('Stop (text), Note (text), Minutes (number)');
  });

  it('leads from an archive to its members and back, and deletes them with it', async () => {
    const { manager, url } = await servedLibrary();
    await manager.ingest('Known.', { filename: 'known.txt' });
    await manager.ingest(zip({ 'in/copy.txt': 'Known.', 'in/new.txt': 'New.' }), { filename: 'box.zip' });
    const page = await openPage(url);
    await press(page, 'box.zip', 'link');
    await textsOf(page, '.relations a').toEqual(['in/copy.txt', 'in/new.txt']);
    await press(page, 'in/new.txt', 'link');
    await textsOf(page, '.relations a').toEqual(['box.zip', 'in/copy.txt']);
    await press(page, 'box.zip', 'link');
    await textsOf(page, 'h1').toEqual(['box.zip']);
    await press(page, 'Delete');
    await press(page.getByRole('dialog'), 'Delete');
    await namesIn(page).toEqual(['known.txt']);
  });

  it('stops sending files when it is told to, and tries again when the server is busy', async () => {
    const manager = await openLibrary();
    const handle = createHandler(manager);
    let isBusy = true;
    const busy = (request) =>
      isBusy && request.url.includes('/upload') && new Response(null, { status: 429 });
    const page = await openPage(await serveWith((request) => busy(request) || handle(request)));
    await pick(page, { 'a.txt': 'A', 'b.txt': 'B', 'c.txt': 'C', 'd.txt': 'D' });
    await page.getByText('Waiting, as the server is busy').nth(2).waitFor();
    await press(page, 'Stop');
    await pick(page, { 'e.txt': 'E' });
    await textsOf(page, '.uploads li').toContain('e.txtWaiting, as the server is busy');
    isBusy = false;
    await textsOf(page, '.uploads h2').toEqual(['5 files: 1 added, 4 stopped']);
    expect(namesOf(await toArray(manager.list()))).toEqual(['e.txt']);
  });

  it('is searched, tagged and emptied by keyboard alone', async () => {
    const { manager, url } = await servedLibrary();
    const { id } = await manager.ingest('Moss grows north.', { filename: 'moss.txt', tags: ['old'] });
    const page = await openPage(url);
    const { keyboard } = page;
    const activate = async (name) => {
      const isThere = () =>
        page.evaluate(
          (it) => (document.activeElement.ariaLabel ?? document.activeElement.textContent) === it,
          name,
        );
      for (let tabs = 0; tabs < 30 && !(await isThere()); tabs++) await keyboard.press('Tab');
      expect(await isThere(), name).toBe(true);
      await keyboard.press('Enter');
    };
    await namesIn(page).toEqual(['moss.txt']);
    await activate('Skip to the content');
    await focusOf(page).toBe('All files');
    await keyboard.type('/moss\n');
    await textsOf(page, '[role=status]').toEqual(['Found: 1 passage']);
    await activate('moss.txt');
    await focusOf(page).toBe('Moss grows north.');
    await activate('Remove old');
    await focusOf(page).toBe('New tag');
    await keyboard.type('a/b, green\nwet\n');
    await textsOf(page, '.chips a').toEqual(['a/b', 'green', 'wet']);
    expect((await manager.get(id)).tags).toEqual(['a/b', 'green', 'wet']);

    await activate('Delete');
    await focusOf(page).toBe('Cancel');
    await keyboard.press('Escape');
    await focusOf(page).toBe('Delete');
    expect(await manager.get(id)).toBeDefined();
    await keyboard.press('Enter');
    await activate('Delete');
    await focusOf(page).toBe('Your library is empty');
    expect(await manager.get(id)).toBeUndefined();
  });

  it('keeps hostile names and contents as text, and fits them on a phone', async () => {
    const { manager, url } = await servedLibrary();
    const markup = '<img src=/ran onerror="window.ran=1">';
    const long = markup + 'W'.repeat(100);
    const script = `<script>top.ran=1;fetch('/ran')</script><image href="/ran"/>`;
    const labels = { tags: [long], metadata: { [long]: long, nested: { long } } };
    const files = {
      [`${long}\u202etxt.html`]: `<title>${markup}</title>${script}<p>Trap ${long.replace('<', '&lt;')}</p>`,
      'trap.svg': svg(`${script}<text>Trap</text>`),
      'trap.tsv': `${long}\tTrap\n${long}!\t1\n`,
    };
    const [html, picture, table] = Object.values(await ingestAll(manager, files, labels));
    const page = await openPage(url, {
      viewport: { width: 320, height: 640 },
      isMobile: true,
      hasTouch: true,
    });
    const requests = [];
    page.on('request', (request) => requests.push(request.url()));
    const expectTame = async (pictures = 0) => {
      const found = await page.evaluate(() => [
        window.ran,
        document.images.length,
        document.documentElement.scrollWidth,
      ]);
      expect(found).toEqual([undefined, pictures, 320]);
    };
    await namesIn(page).toEqual([`${long}\ufffdtxt.html`, 'trap.svg', 'trap.tsv']);
    await expectTame();
    await page.getByText('Filters').tap();
    await page.getByLabel('Documents').tap();
    await search(page, long);
    expect(await page.getByLabel('Documents').isVisible()).toBe(true);
    await expectTame();

    await page.goto(`${url}/#/?item=${html}`);
    await textsOf(page, '.reader').toEqual([expect.stringContaining(long)]);
    await textsOf(page, 'dd').toEqual(expect.arrayContaining([long, markup]));
    await press(page, 'Delete');
    await expectTame();
    await press(page, 'Cancel');
    await page.goto(`${url}/#/?item=${table}`);
    await textsOf(page, '.record').toContainEqual(expect.stringContaining(`${long}!`));
    await expectTame();
    await page.goto(`${url}/#/?item=${picture}`);
    await widthOfPicture(page).toBe(40);
    await expectTame(1);
    await pick(page, { [`${long}.txt`]: markup });
    await textsOf(page, '.uploads .added a').toEqual([`${long}.txt`]);
    await expectTame(1);
    expect(requests.filter((it) => it.endsWith('/ran'))).toEqual([]);
  });

  it('has a policy under which no stored script runs', async () => {
    const { manager, url } = await servedLibrary();
    const { id } = await manager.ingest('window.ran = 1', { mediaType: 'text/javascript' });
    const page = await openPage(url);
    await expect(page.addScriptTag({ url: `content/${id}/blob` })).rejects.toThrow();
    await expect(page.evaluate(() => (document.body.innerHTML = '<b>'))).rejects.toThrow(/TrustedHTML/);
    expect(await page.evaluate(() => window.ran)).toBeUndefined();
    expect(page.faults.splice(0)).not.toEqual([]);
  });

  it('asks for the token, and works under a path that has no slash at its end', async () => {
    const manager = await openLibrary();
    const app = new Hono().mount('/tools/library', createHandler(manager, { token: 'sesame' }));
    const page = await openPage(`${await serveWith(app.fetch)}/tools/library`);
    await press(page, 'Cancel');
    await textsOf(page, '[role=alert]').toEqual(['This library needs its token.']);
    await press(page, 'Try again');
    for (const wrong of ['barley', '芝麻']) {
      await page.getByLabel('Token', { exact: true }).fill(wrong);
      await press(page, 'Unlock');
      await textsOf(page, 'dialog [role=alert]').toEqual(['That is not the right token.']);
    }
    await page.getByLabel('Token', { exact: true }).fill('sesame');
    await press(page, 'Unlock');
    await textsOf(page, 'h1').toEqual(['Your library is empty']);

    await page.reload();
    await pick(page, { 'Größe.svg': svg(), 'quiet.wav': wav(3) });
    await page.locator('.name', { hasText: 'Größe.svg' }).click();
    await widthOfPicture(page).toBe(40);
    expect(await download(page)).toEqual(['Größe.svg', svg()]);
    await page.locator('.uploads').getByRole('link', { name: 'quiet.wav' }).click();
    await eventually(() => page.locator('audio').evaluate((it) => it.duration)).toBe(3);
    await textsOf(page, 'dd').toEqual(expect.arrayContaining(['0:03', '8 kHz']));
  });

  it('says so when a file is gone or the server is, and then goes on', async () => {
    const { manager, server, url } = await servedLibrary();
    await manager.ingest('Still here.', { filename: 'here.txt' });
    const page = await openPage(`${url}/#/?item=${'0'.repeat(64)}&hits=-1&mode=odd&category=constructor`);
    await textsOf(page, 'h1').toEqual(['This file is not in the library']);
    await server.close();
    await press(page, 'Back to the files', 'link');
    await textsOf(page, '[role=alert]').toEqual(['The server did not answer. Check that it is running.']);
    const again = await serve(manager, { port: Number(new URL(url).port) });
    await press(page, 'Try again');
    await press(page, 'here.txt', 'link');
    expect(await download(page)).toEqual(['here.txt', 'Still here.']);
    await again.close();
    await page.getByLabel('New tag').fill('kept');
    await page.keyboard.press('Enter');
    await page.getByRole('alert').waitFor();
    expect(await page.getByLabel('New tag').inputValue()).toBe('kept');
  });
});
