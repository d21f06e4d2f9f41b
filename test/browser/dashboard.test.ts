import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type Browser, chromium } from "playwright-core";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { against, eventually, startRunner } from "../support/cli.js";
import { offer } from "../support/factories.js";
import { serveMarket } from "../support/servers.js";

const QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"];
const MARKUP = '<img src=x onerror="document.title=1">';

const findChromium = () =>
  process.env.CHROMIUM ??
  process.env.PATH.split(delimiter)
    .flatMap((folder) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)))
    .find(existsSync);

let browser: Browser;
beforeAll(async () => {
  const executablePath = findChromium();
  if (!executablePath) throw new Error("install Chromium, or set CHROMIUM to its path");
  browser = await chromium.launch({ executablePath, args: QUIET });
});
afterAll(() => browser?.close());

/** Fails the test on a script error, a violation of the policy, or a request to anywhere else. */
async function open(url, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 }, ...options });
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => /Content.Security|Trusted/i.test(message.text()) && problems.push(message.text()));
  page.on("request", (request) => request.url().startsWith(url) || problems.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(problems).toEqual([]);
  });
  const response = await page.goto(url);
  expect(response.headers()["content-security-policy"]).toMatch(/^default-src 'none'(?!.*unsafe)/);
  return Object.assign(page, {
    shows: (selector, text) => eventually(() => page.locator(selector).innerText()).toMatch(text),
    press: (name) => page.getByRole("button", { name, exact: true }).press("Enter"),
    shoot: (name) => page.screenshot({ path: `test-results/${name}.png`, fullPage: true }),
  });
}

async function waitingRunner(args = [], options = {}) {
  const market = await serveMarket();
  return { market, runner: await startRunner([...against(market), ...args], options) };
}

it("starts, shows and stops a run by keyboard, and keeps foreign text as text", async () => {
  const { market, runner } = await waitingRunner();
  market.offers.push(offer({ offer_id: 9, price: 1, merchant_id: MARKUP + "x".repeat(100) }));
  await runner.call("PUT", "/setting", {
    consumer_per_minute: 900,
    behaviors: [{ name: "prefer_cheap" }, { name: "multinomial_logit", settings: { coefficients: { [MARKUP]: 1 } } }],
  });
  const page = await open(runner.url, { viewport: { width: 360, height: 740 } });
  await page.shows("#visits-chart", "No run yet");
  await page.shoot("empty-phone");
  for (const key of ["Tab", "Tab", "Tab", "Enter"]) await page.keyboard.press(key);
  await page.shows("#health", "Running");
  for (const selector of ["#merchants", "#latest", "#notices"]) await page.shows(selector, MARKUP);
  await page.shows("#outcomes", /bought\s+\d+/);
  await page.locator("#visits-chart canvas").waitFor();
  await page.getByLabel("Offer", { exact: true }).selectOption("2");
  await page.shows("#demand-note", "At its price of 20.10");
  expect(await page.evaluate(() => [document.images.length, document.documentElement.scrollWidth])).toEqual([0, 360]);
  await page.shoot("running-phone");
  await page.press("Stop");
  await page.shows("#health", "Stopped");
  expect((await runner.get("/status")).status).toBe("dead");
});

it("edits the rate and the mix, shows errors beside their fields, and rolls back", async () => {
  const { runner } = await waitingRunner();
  const page = await open(runner.url);
  await page.getByLabel("Visits a minute").fill("-5");
  await page.getByLabel("n_cheap", { exact: true }).fill("50");
  await page.getByLabel("Settings of n_cheap").press("Enter");
  await page.getByLabel("n", { exact: true }).fill("1.5");
  await page.keyboard.press("Enter");
  await page.shows("#error-consumer_per_minute", "from 0 to 60000");
  await page.shows('[id$=".settings.n"].error', "whole number");
  expect(await page.evaluate(() => document.activeElement.id)).toBe("field-consumer_per_minute");
  await page.shoot("field-errors");

  await runner.call("PUT", "/setting", { max_buying_price: 44 });
  await page.shows("#history", "Version 2");
  await page.getByLabel("Visits a minute").fill("250");
  await page.getByLabel("n", { exact: true }).fill("2");
  await page.press("Save");
  await page.shows("#form-state", "Saved");
  const saved = await runner.get("/setting");
  expect(saved).toMatchObject({ consumer_per_minute: 250, max_buying_price: 44 });
  expect(saved.behaviors).toContainEqual(expect.objectContaining({ name: "n_cheap", amount: 50, settings: { n: 2 } }));

  await page.press("Roll back to version 1");
  await eventually(() => page.getByLabel("Visits a minute").inputValue()).toBe("100");
  expect((await runner.get("/setting")).max_buying_price).toBe(80);
});

it("asks for the token, under a base path", async () => {
  const { runner } = await waitingRunner(["--base-path", "/shop/v1"], { env: { CONSUMER_API_TOKEN: "s3cret" } });
  const page = await open(`${runner.url}/shop/v1`);
  for (const token of ["wrong", "s3cret"]) {
    await page.getByLabel("Token").fill(token);
    await page.keyboard.press("Enter");
    if (token === "wrong") await page.shows("#token-error", "not accepted").then(() => page.shoot("token"));
  }
  await page.shows("#health", "Stopped");
  await page.press("One visit now");
  await page.shows("#notices", "The visitor bought");
});

it("says when the marketplace or the consumer is gone", async () => {
  const { market, runner } = await waitingRunner(["--run"]);
  market.close();
  const page = await open(runner.url, { colorScheme: "dark" });
  await page.shows("#health", "Unhealthy");
  await page.shows("#demand-chart", "ECONNREFUSED");
  await page.shoot("unhealthy-dark");
  await runner.signal("SIGKILL");
  await page.shows("#health", "Unreachable");
});
