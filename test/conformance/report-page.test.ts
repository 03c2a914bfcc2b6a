import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { shardlake } from '../cli/command';
import { lakeOfOddNames, ODD_NAMES } from '../cli/report-lake';
import { tempFolder } from '../engine/local-run';

function browserPath(): string {
  const folders = process.env.PATH!.split(delimiter);
  const onPath = ['chromium', 'chromium-browser', 'google-chrome'].flatMap((name) =>
    folders.map((folder) => join(folder, name)),
  );
  const found = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (found === undefined) throw new Error('Install Chromium, or set CHROMIUM to the path of a browser like it.');
  return found;
}

it.each([1280, 375])('shows five charts in %i pixels, with names as text and nothing fetched', async (width) => {
  const out = tempFolder();
  await shardlake('report', 'artist-plays', '--lake', await lakeOfOddNames(), '--out', out);
  const browser = await chromium.launch({ executablePath: browserPath(), args: ['--disable-quic', '--disable-gpu'] });
  try {
    const page = await browser.newPage({ viewport: { width, height: 800 }, offline: true });
    const events: string[] = [];
    page.on('request', (request) => events.push(request.url()));
    page.on('console', (message) => events.push(message.text()));
    const url = pathToFileURL(join(out, 'index.html')).href;
    await page.goto(url);

    expect(await page.locator('svg:visible').count()).toBe(5);
    expect(await page.locator('script, image, img').count()).toBe(0);
    expect(await page.locator('#top_artists svg:visible text').allTextContents()).toEqual(
      expect.arrayContaining(['Queen', '=1+1', '+44', ODD_NAMES[4]]),
    );
    await page.locator('#top_artists summary').click();
    expect(await page.locator('#top_artists td:first-child').allInnerTexts()).toEqual(['Queen', ...ODD_NAMES]);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBeLessThanOrEqual(width);
    expect(events).toEqual([url]);
  } finally {
    await browser.close();
  }
});
