import { readFileSync } from "node:fs";
import type { Browser } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { launchChromium } from "./chromium.js";
import { against, eventually, startRunner } from "./cli.js";
import { serveMarket } from "./servers.js";

const SIZES = { phone: { width: 390, height: 800 }, desktop: { width: 1280, height: 900 } };

export const MARKUP = '<img src=x onerror="document.title=1">';

let browser: Browser;
beforeAll(async () => {
  browser = await launchChromium();
});
afterAll(() => browser?.close());

/** Fails the test on a script error, a violation of the policy, or a request to anywhere else. */
export async function open(url, options = {}) {
  const page = await browser.newPage({ viewport: SIZES.desktop, ...options });
  const home = url.replace(/[?#].*/, "");
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => /Content.Security|Trusted/i.test(message.text()) && problems.push(message.text()));
  page.on("request", (request) => request.url().startsWith(home) || problems.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(problems).toEqual([]);
  });
  const response = await page.goto(url);
  if (url.startsWith("http"))
    expect(response.headers()["content-security-policy"]).toMatch(/^default-src 'none'(?!.*unsafe)/);
  const press = (name, within = page) => within.getByRole("button", { name, exact: true }).press("Enter");
  return Object.assign(page, {
    press,
    // `innerText` alone also gives the text of a hidden element, such as a dialog that has not opened yet.
    text: (selector) =>
      eventually(async () => ((await page.locator(selector).isVisible()) ? page.locator(selector).innerText() : "")),
    shows: (selector, text) => page.text(selector).toMatch(text),
    tab: (name) => page.getByRole("tab", { name }).press("Enter"),
    async download(name) {
      const [download] = await Promise.all([page.waitForEvent("download"), press(name)]);
      return readFileSync(await download.path(), "utf8");
    },
    /** Leaves a picture at each width in test-results/, and checks that the page fits a phone. */
    async shoot(name) {
      for (const [device, size] of Object.entries(SIZES)) {
        await page.setViewportSize(size);
        await eventually(() => page.evaluate(() => document.documentElement.scrollWidth)).toBe(size.width);
        await page.screenshot({ path: `test-results/${name}-${device}.png`, fullPage: true });
        expect(await page.evaluate(() => document.documentElement.scrollHeight)).toBeLessThan(3000);
      }
      expect(await page.evaluate(() => document.images.length)).toBe(0);
    },
  });
}

export async function waitingRunner(args = [], options = {}) {
  const market = await serveMarket();
  return { market, runner: await startRunner([...against(market), ...args], options) };
}
