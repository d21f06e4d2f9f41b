import { expect, it } from "vitest";
import { open, waitingRunner } from "../support/browser.js";
import { eventually } from "../support/cli.js";
import { fixture } from "../support/factories.js";
import { scratchFile } from "../support/files.js";

const usedBy = async (runner) => (await runner.get("/setting")).behaviors.filter(({ amount }) => amount > 0);
const messageFor = (control) =>
  eventually(() =>
    control.evaluate((node) =>
      node
        .getAttribute("aria-describedby")
        .split(" ")
        .map((id) => document.getElementById(id).textContent)
        .join(""),
    ),
  );

async function openSettings(settings) {
  const { runner } = await waitingRunner();
  if (settings) await runner.call("PUT", "/setting", settings);
  const page = await open(`${runner.url}#settings`);
  const save = () => page.press("Save").then(() => page.shows("#form-state", "Saved"));
  return { runner, page, save, segment: (name) => page.getByRole("group", { name, exact: true }) };
}

it("shows errors beside their fields, keeps a change made elsewhere, and rolls back", async () => {
  const { runner, page, save, segment } = await openSettings();
  const rate = page.getByLabel("Trips a minute each");
  const n = page.getByLabel("n", { exact: true });
  await rate.fill("-5");
  await page.getByLabel("Behavior of the new segment").selectOption("n_cheap");
  await page.press("Add segment");
  await n.fill("1.5");
  await page.keyboard.press("Enter");
  await messageFor(rate).toContain("from 0 to 60000");
  await messageFor(n).toContain("whole number");
  expect(await page.evaluate(() => document.activeElement.id)).toBe("field-consumer_per_minute");
  await page.shoot("field-errors");

  await runner.call("PUT", "/setting", { max_buying_price: 44 });
  await page.shows("#history", "max_buying_price → 44");
  await rate.fill("250");
  await messageFor(rate).toBe("");
  await n.fill("2");
  await segment("n_cheap").getByLabel("Weight").fill("50");
  await save();
  expect(await runner.get("/setting")).toMatchObject({ consumer_per_minute: 250, max_buying_price: 44 });
  expect(await usedBy(runner)).toMatchObject([{ name: "prefer_cheap" }, { amount: 50, settings: { n: 2 } }]);

  await page.press("Roll back to version 1");
  await eventually(() => rate.inputValue()).toBe("100");
});

it("duplicates, labels and removes segments, picks features, and warns beside the field", async () => {
  const behaviors = [
    { name: "cheap" },
    { name: "random", amount: 0 },
    { name: "multinomial_logit", settings: { coefficients: { price: -1 } } },
  ];
  const { runner, page, save, segment } = await openSettings({ behaviors });
  await eventually(() => page.locator(".segment").count()).toBe(2);
  await segment("multinomial_logit").locator("summary").first().press("Enter");
  await page.press("Duplicate", segment("multinomial_logit"));
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.type("fans");
  const fans = segment("fans");
  await fans.getByLabel("Coefficient", { exact: true }).fill("0.5");
  for (const [feature, value] of [
    ["merchant: Thrifty", "2"],
    ["attribute…", "3"],
  ]) {
    await page.press("Add coefficient", fans);
    await fans.getByLabel("Feature").last().selectOption({ label: feature });
    await fans.getByLabel("Coefficient", { exact: true }).last().fill(value);
  }
  await page.press("Save");
  await page.shows("#fields", "fill this row in");
  await fans.getByLabel("Name of the attribute").last().fill("stars");
  await segment("cheap").locator("summary").press("Enter");
  await page.press("Remove", segment("cheap"));
  await save();
  expect(await usedBy(runner)).toMatchObject([
    { settings: { coefficients: { price: -1 } } },
    { label: "fans", settings: { coefficients: { price: 0.5, "merchant:m1+/=": 2, "attribute:stars": 3 } } },
  ]);
  await messageFor(fans.getByLabel("Coefficient", { exact: true }).first()).toContain("favours dearer offers");
  expect(await page.locator("#form-state").getAttribute("class")).toBe("warn");
  await page.shoot("segments");
});

it("edits the profile and the popularity, shows them at the top, and clears them there", async () => {
  const { runner, page, save } = await openSettings({ seed: 4 });
  await page.getByText("Rate profile", { exact: true }).press("Enter");
  for (const [minute, factor] of [
    ["0", "0"],
    ["5", "0"],
    ["6", "3"],
  ]) {
    await page.press("Add point");
    await page.getByLabel("Minute", { exact: true }).last().fill(minute);
    await page.getByLabel("Factor", { exact: true }).last().fill(factor);
  }
  await page.locator("#profile-chart canvas").waitFor();
  await page.getByText("Product popularity", { exact: true }).press("Enter");
  await page.press("Add product");
  await page.getByLabel("Product id").fill("1");
  await page.getByLabel("Popularity", { exact: true }).fill("2");
  await save();
  expect((await runner.get("/status")).scenario).toMatchObject({
    rate_profile: { points: [{ minute: 0 }, { minute: 5, factor: 0 }, { minute: 6, factor: 3 }] },
    product_popularity: { 1: 2 },
  });
  await page.shoot("profile");

  await page.press("Start");
  await page.shows("#health", "Rate 0");
  await page.shows("#facts", /^0 visits a minute now/);
  for (const name of ["rate profile", "seed", "product popularity"]) await page.press(`Clear the ${name}`);
  await page.shows("#health", "Running");
  await eventually(async () => (await runner.get("/status")).scenario).toEqual({});
});

it("downloads the settings, and loads a file in place of all but the addresses", async () => {
  const { runner, page } = await openSettings({ seed: 4, product_popularity: { 1: 1 } });
  const before = await runner.get("/setting");
  const downloaded = await page.download("Download");
  const load = async (contents, news) => {
    const [chooser] = await Promise.all([page.waitForEvent("filechooser"), page.press("Load a file")]);
    await chooser.setFiles(scratchFile(contents, "mine.json"));
    await page.shows("#form-state", news);
  };
  await load(`\uFEFF${JSON.stringify(fixture("settings-sample.json"))}`, "Loaded and saved mine.json");
  expect(await runner.get("/setting")).toMatchObject({ seed: null, marketplace_url: before.marketplace_url });
  expect(await page.locator(".segment").count()).toBe((await usedBy(runner)).length);
  await page.shoot("many-segments");
  await load('{"name": "a package"}', "was not loaded: it holds no settings");
  await load('{"seed": "x"}', "was not loaded: seed: must be a whole number");
  await load(downloaded, "Loaded and saved");
  expect(await runner.get("/setting")).toEqual(before);
});

it("edits patience and the time until shoppers return, and shows their trips", async () => {
  const { runner, page, save, segment } = await openSettings({
    consumer_per_minute: 600,
    behaviors: [{ name: "cheap" }],
  });
  await page.getByLabel("Minutes until they return").fill("0.1");
  await segment("cheap").locator("summary").first().press("Enter");
  await page.getByLabel("Patience").fill("21");
  await page.press("Save");
  await messageFor(page.getByLabel("Patience")).toMatch(/20/);
  await page.getByLabel("Patience").fill("2");
  await save();
  expect([await runner.get("/setting"), await usedBy(runner)]).toMatchObject([
    { return_minutes: 0.1, return_spread: 0.8 },
    [{ patience: 2 }],
  ]);
  await runner.call("POST", "/setting", {});
  await page.tab("Results");
  await page.shows("#figures", /Trips\s+\d+\s+Purchases after waiting\s+0/);
  await page.shows("#outcomes", "idle");

  const { seed } = await runner.get("/status");
  await runner.call("POST", "/setting", { seed, behaviors: [{ name: "cheap", patience: 1 }] });
  await page.tab("Compare");
  await page.shows("#caveats", "one seed, but different arrivals");
  await page.shows("#compared-figures", /Purchases after waiting.*Repeat purchases.*Memory lost/s);
});

it("a formula shows its errors and its curve as one types, for any period", async () => {
  const { runner } = await waitingRunner();
  const page = await open(runner.url);
  await page.tab("Settings");
  await page.getByLabel("Behavior of the new segment").selectOption("formula");
  await page.press("Add segment");
  const utility = page.getByLabel("utility", { exact: true });
  await utility.fill("4 - prise");
  await page.shows(".field:has([id$=utility]) .error", /character 5.*did you mean "price"/);
  await utility.fill("[0, 1000][period] - 0 * price");
  const lastPoint = async () => {
    await page.locator(".formula-preview .u-over").hover();
    await page.locator(".formula-preview .u-over").hover({ position: { x: 50, y: 50 } });
    return page.locator(".formula-preview .u-legend").innerText();
  };
  await eventually(lastPoint).toContain("25%");
  await page.getByLabel("Show period").fill("1");
  await eventually(lastPoint).toContain("33.3%");
  await page.shoot("formula");
  await page.press("Save");
  await page.shows("#form-state", "Saved");
  await page.tab("Demand");
  await page.shows("#demand-note", "This is period 0");
});

it("sets up a Buy Box, and draws its shares beneath the prices", async () => {
  const { runner, page, save, segment } = await openSettings({ consumer_per_minute: 600 });
  await segment("prefer_cheap").locator("summary").first().press("Enter");
  const sees = segment("prefer_cheap").getByLabel("Sees");
  await sees.selectOption("buy_box");
  await page.press("Save");
  await messageFor(sees).toContain("only with the setting buy_box");
  await page.locator("#fold-buy_box summary").press("Enter");
  await page.getByLabel("There is a Buy Box").selectOption("true");
  await page.getByLabel("Highest featured price").fill("40");
  await save();
  expect((await runner.get("/setting")).buy_box).toEqual({ coefficients: { price: -1 }, rotates: true, max_price: 40 });
  await page.shoot("buy-box-settings");

  await runner.call("POST", "/setting");
  const results = await open(runner.url);
  await results.shows("#buy-box-chart .u-legend", "Thrifty");
  await results.shows("#merchants", /Buy Box.*%/s);
  await results.shoot("buy-box");
});
