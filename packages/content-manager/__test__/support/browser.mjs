// The web page in Chromium, against a real server.

import { afterAll, describe, expect, onTestFinished } from 'vitest';
import { serve } from '../../index.mjs';
import { chromiumPath, launchChromium } from './chromium.mjs';
import { openLibrary } from './library.mjs';

const PATIENCE_MS = 60_000;
let launching;

export function inChromium(name, tests) {
  describe.skipIf(!chromiumPath && !process.env.CI)(name, () => {
    afterAll(async () => (await launching)?.close());
    tests();
  });
}

export async function servedLibrary({ token, ...options } = {}) {
  const manager = await openLibrary(options);
  const server = await serve(manager, { token });
  onTestFinished(() => server.close());
  return { manager, server, url: server.url };
}

/**
 * The test fails if the page throws, breaks its policy, or asks for anything that is not below `url`.
 * Such a request is not sent.
 */
export async function openPage(url, options = {}) {
  launching ??= launchChromium();
  const context = await (await launching).newContext({ locale: 'en-GB', ...options });
  context.setDefaultTimeout(PATIENCE_MS);
  const root = url.split('#')[0].replace(/\/$/, '');
  const faults = [];
  await context.route(
    ({ href }) => !`${href}/`.startsWith(`${root}/`),
    (route) => {
      faults.push(`It asked for ${route.request().url()}`);
      return route.abort();
    },
  );
  const page = await context.newPage();
  page.on('pageerror', (error) => faults.push(error.message));
  page.on(
    'console',
    (line) => /Content.Security.Policy|Trusted/i.test(line.text()) && faults.push(line.text()),
  );
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  return Object.assign(page, { faults });
}

export const eventually = (read) => expect.poll(read, { timeout: PATIENCE_MS, interval: 25 });

export const textsOf = (page, selector) => eventually(() => page.locator(selector).allTextContents());

export const namesIn = (page) =>
  eventually(async () => (await page.locator('.name').allTextContents()).sort());

export const focusOf = (page) =>
  eventually(() =>
    page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent),
  );

export const press = (page, name, role = 'button') => page.getByRole(role, { name, exact: true }).click();

export async function search(page, query) {
  await page.getByLabel('Search the library').fill(query);
  await page.keyboard.press('Enter');
  await page.getByRole('heading', { name: `Results for “${query}”` }).waitFor();
}

/** `files` is `{ name: content }`. */
export function pick(page, files) {
  const asFile = ([name, content]) => ({
    name,
    mimeType: 'application/octet-stream',
    buffer: Buffer.from(content),
  });
  return page.setInputFiles('#pick-files', Object.entries(files).map(asFile));
}
