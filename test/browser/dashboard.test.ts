import { expect, it } from "vitest";
import { scheduledEvent } from "../support/aws-events.js";
import { MARKUP, open, waitingRunner } from "../support/browser.js";
import { cli, eventually, startRunner } from "../support/cli.js";
import { serverless } from "../support/deployment.js";
import { offer } from "../support/factories.js";

const amounts = async (page, selector) =>
  (await page.locator(`${selector} td:last-child`).allInnerTexts()).map((text) => Number(text.replaceAll(",", "")));

it("starts, shows and stops a run by keyboard, and keeps foreign text as text", async () => {
  const { market, runner } = await waitingRunner();
  market.offers.push(offer({ offer_id: 9, price: 1, merchant_id: MARKUP + "x".repeat(100) }));
  await runner.call("PUT", "/setting", {
    consumer_per_minute: 900,
    behaviors: [
      { name: "prefer_cheap", label: MARKUP },
      { name: "multinomial_logit", settings: { coefficients: { [MARKUP]: 1 } } },
    ],
  });
  const page = await open(runner.url);
  await page.shows("#visits-chart", "No run yet");
  await page.shoot("empty");
  for (const key of ["Tab", "Tab", "Tab", "Enter"]) await page.keyboard.press(key);
  await page.shows("#health", "Running");
  for (const selector of ["#merchants", "#segments", "#latest", "#notices"]) await page.shows(selector, MARKUP);
  await page.shows("#merchants", "Thrifty");
  await page.shows("#merchants-note", "By revenue");
  await page.locator("#prices-chart canvas").waitFor();
  await page.shoot("foreign-text");
  await page.getByRole("tab", { name: "Results" }).press("ArrowLeft");
  await page.shows("#fields", "is not a feature");
  await page.press("Stop");
  await page.shows("#health", "Stopped");
  expect((await runner.get("/status")).status).toBe("dead");
});

it("watches the demo's market: names, one colour each, prices that outlast a reload, and profit", async () => {
  const runner = await startRunner();
  await runner.call("PUT", "/setting", { consumer_per_minute: 900 });
  await eventually(async () => (await runner.get("/stats")).series.length).toBeGreaterThan(8);
  await runner.call("DELETE", "/setting");
  const page = await open(runner.url);
  await page.getByLabel("Product", { exact: true }).selectOption({ label: "Headphones" });
  await page.shows("#merchants-note", "By profit");
  const profits = await amounts(page, "#merchants");
  expect([profits.length, profits]).toEqual([3, profits.toSorted((a, b) => b - a)]);
  await page.shows("#products", /Kettle/);
  const colourOf = (selector, part, property) =>
    page
      .locator(selector, { hasText: "premium" })
      .locator(part)
      .evaluate((node, name) => getComputedStyle(node)[name], property);
  expect(await colourOf("#prices-chart .u-series", ".u-marker", "borderTopColor")).toBe(
    await colourOf("#merchants .named", ".swatch", "backgroundColor"),
  );
  await page.shoot("results");
});

it("finds the most profitable price over the whole range, at the producer's cost or one's own", async () => {
  const { market, runner } = await waitingRunner();
  market.offers[0].price = 16;
  market.offers[1].price = market.offers[2].price = 61.37;
  await runner.call("PUT", "/setting", { behaviors: [{ name: "cheap" }] });
  const page = await open(`${runner.url}#demand`);
  await page.shows("#demand-note", /cost of 15.00 \(the producer's\), the most profitable price is 61.37, with 46.4/);
  await page.shoot("demand");
  await page.getByLabel("Unit cost").fill("70");
  await page.keyboard.press("Enter");
  await page.shows("#demand-note", "no price makes a profit");
});

it("picks, downloads, repeats and compares runs", async () => {
  const { runner } = await waitingRunner();
  const brief = { consumer_per_minute: 600, duration_minutes: 0.05 };
  await runner.call("POST", "/setting", { ...brief, behaviors: [{ name: "random" }] });
  const { run, seed } = await runner.get("/status");
  await eventually(async () => (await runner.get("/status")).status).toBe("dead");
  await runner.call("POST", "/setting", { duration_minutes: null, seed: 7, behaviors: [{ name: "expensive" }] });

  const page = await open(`${runner.url}/?run=${run}`);
  await page.shows("#run-facts", `seed ${seed}`);
  await page.shows("#segments", "random");
  await page.locator("#run-facts").press("Enter");
  await page.shows("#run-settings", /duration_minutes\s+0.05/);
  for (const [name, format] of [
    ["Download CSV", "csv"],
    ["Download JSON lines", "jsonl"],
  ])
    expect(await page.download(name)).toBe(
      (await cli(["export", "--url", runner.url, "--run", run, "--format", format])).stdout,
    );
  expect(JSON.parse(await page.download("Download its settings"))).toMatchObject({ ...brief, seed });

  await page.tab("Compare");
  await page.shows("#compared-settings", /duration_minutes\s+0.05\s+–\s+seed\s+\d+\s+7\s+random › weight/);
  await page.shows("#compared-merchants", "Thrifty");
  await page.shoot("compare");

  await page.tab("Results");
  await page.press("Repeat this run");
  await page.shows("#confirm", "Replace the run");
  await page.keyboard.press("Escape");
  await eventually(() => page.locator("#repeat").getAttribute("aria-disabled")).toBe("false");
  expect((await runner.get("/status")).seed).toBe(7);
  await page.press("Repeat this run");
  await page.press("Replace it");
  const sales = async (query) => (await runner.get(`/stats?${query}`)).by_merchant;
  await eventually(() => sales("")).toEqual(await sales(`run=${run}`));
  expect(page.url()).not.toContain("run=");

  await page.goto(`${runner.url}/?run=20200101`);
  await page.shows("#notices", "There is no run 20200101");
});

it("asks for the token, under a base path", async () => {
  const { runner } = await waitingRunner(["--base-path", "/shop/v1"], { env: { CONSUMER_API_TOKEN: "s3cret" } });
  const page = await open(`${runner.url}/shop/v1`);
  for (const token of ["wrong", "s3cret"]) {
    await page.getByLabel("Token").fill(token);
    await page.keyboard.press("Enter");
    if (token === "wrong") await page.shows("#token-error", "not accepted");
  }
  await page.shows("#health", "Stopped");
  await page.press("One visit now");
  await page.shows("#notices", "The shopper bought");
});

it("tells the truth in an outage, and takes it back afterwards", async () => {
  const { market, runner } = await waitingRunner();
  const down = () => ({ status: 502, body: "down" });
  market.override = down;
  const page = await open(runner.url, { colorScheme: "dark", timezoneId: "Asia/Kathmandu" });
  await page.press("Start");
  await page.shows("#notices", "502");
  await page.tab("Demand");
  await page.shows("#demand-chart", "502");
  market.override = () => undefined;
  await page.text("#notices").toBe("");
  await page.shows("#demand-note", "At its price");

  await runner.call("POST", "/setting", { consumer_per_minute: 600 });
  market.override = down;
  await page.tab("Results");
  await page.shows("#health", "Unhealthy");
  await eventually(async () => (await runner.get("/stats")).outcomes.failed).toBeGreaterThan(50);
  await eventually(async () => {
    await page.locator("#visits-chart .u-over").hover();
    return page.locator("#visits-chart .u-legend").innerText();
  }).toMatch(/Failed\s*[1-9].*Delivered\s*0/s);
  await page.shoot("outage-dark");

  market.override = () => ({ status: 429, body: "" });
  await page.shows("#notices", "keep away");
  const { paused_until } = await runner.get("/status");
  await page.shows("#notices", new Date(paused_until).toLocaleTimeString("en-GB", { timeZone: "Asia/Kathmandu" }));
  await page.press("Stop");
  await page.text("#notices").toBe("");
  await runner.signal("SIGKILL");
  await page.shows("#health", "Unreachable");
});

it("shows the plain schedule's visits, and holds it", async () => {
  const { market, runner } = await waitingRunner();
  const tick = (id) =>
    serverless([
      "invoke",
      "local",
      "-f",
      "visit",
      "--param",
      `dataDir=${runner.dataDir}`,
      "--data",
      JSON.stringify(scheduledEvent(id)),
    ]);
  await tick("first");
  const page = await open(runner.url);
  await page.shows("#health", "On schedule");
  await page.shows("#schedule", /on · 1 visit · last tick/);
  await page.shows("#figures", /Purchases\s+1/);
  await page.shows("#schedule-note", "plain schedule");
  await page.shows("#latest", "bought");
  await page.shoot("schedule");
  await page.press("Stop");
  await page.shows("#schedule", "held");
  await page.shows("#health", "Stopped");
  await tick("second");
  expect(market.sales).toHaveLength(1);
});
