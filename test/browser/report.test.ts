import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, it } from "vitest";
import { MARKUP, open } from "../support/browser.js";
import { cli } from "../support/cli.js";
import { scratchDir, scratchFile } from "../support/files.js";
import { scenarioOf, scenarioPath, seller } from "../support/scenarios.js";

it("a simulation's report works offline, and keeps names as text", async () => {
  const name = `</script>${MARKUP}`;
  const merchants = [
    seller(name, "undercut", 30),
    seller("cycler", "two_bound", 28, { options: { low: 20, high: 30 }, every: 2 }),
  ];
  const scenario = scratchFile(JSON.stringify(scenarioOf(merchants, { settings: { duration_minutes: 60 } })));
  const output = scratchDir();
  const { stdout } = await cli(["simulate", scenario, "--output", output, "--episodes", "3", "--json"]);
  const page = await open(pathToFileURL(join(output, "report.html")).href);
  for (const selector of ["#results", ".prices", "#profit-chart"]) await page.shows(selector, name);
  const profit = (await page.locator("#results tbody tr").first().innerText()).replaceAll(",", "");
  expect(profit).toContain(JSON.parse(stdout).merchants[0].profit.toFixed(2));
  await page.shoot("report");
});

it("the report of a long price war draws its range, and a stretch step by step", async () => {
  const output = scratchDir();
  await cli(["simulate", scenarioPath("report-aliasing"), "--output", output]);
  const page = await open(pathToFileURL(join(output, "report.html")).href);
  const steps = page.getByLabel("Steps");
  expect(await steps.inputValue()).toContain("where prices move most");
  await steps.selectOption("The whole episode");
  await page.shows(".prices", "mean of 32 steps");
  await page.locator(".prices .u-over").hover();
  await page.shows(".prices", /21\.00 \(18\.00 to 24\.00\).*20\.00 \(17\.00 to 23\.00\)/s);
  await steps.selectOption("Steps 8,640 to 8,699");
  await page.locator(".prices .u-over").hover({ position: { x: 200, y: 50 } });
  await page.shows(".prices .u-legend", /8,6\d\d/);
  await page.shoot("price-war");
});

it.each(["light", "dark"])(
  "a tournament's report has both rankings, the matrix and a chosen duel, in %s",
  async (colorScheme) => {
    const name = `</script>${MARKUP}`;
    const settings = {
      duration_minutes: 30,
      tie_break: "random",
      behaviors: [{ name: "multinomial_logit" }, { name: "reservation_price" }],
    };
    const scenario = scratchFile(
      JSON.stringify(scenarioOf([seller(name, "undercut", 30, { options: { floor: 17 } })], { settings })),
    );
    const output = scratchDir();
    await cli(["tournament", scenario, "--field", "--episodes", "3", "--output", output]);
    const page = await open(pathToFileURL(join(output, "report.html")).href, { colorScheme });
    await page.shows("#tables", /In duels.*best_response \*.*All together/s);
    for (const selector of ["#tables", "#matrix", ".prices >> nth=0"]) await page.shows(selector, name);
    expect(await page.locator("#matrix td.number").count()).toBe(64);
    await page.getByLabel("Match").selectOption("undercut against two_bound");
    await page.shows(".prices >> nth=1 >> .u-legend", /undercut.*two_bound/s);
    await page.selectOption("#measure", "lead");
    await page.shows("#matrix", /\+\d.*≈/s);
    await page.shoot(`tournament-${colorScheme}`);
  },
);

const duel = (name, price) =>
  scratchFile(
    JSON.stringify(
      scenarioOf([seller(name, "fixed", price), seller("rival", "undercut", 30)], {
        settings: {
          duration_minutes: 10,
          behaviors: [{ name: "multinomial_logit", label: name }, { name: "reservation_price" }],
        },
        vary: { "products.0.unit_price": { low: 5, high: 15 } },
      }),
    ),
  );

it("a comparison's report explains, and opens on a typical seed with both sides", async () => {
  const name = `</script>${MARKUP}`;
  const output = scratchDir();
  await cli(["compare", duel(name, 20), duel(name, 28), "--output", output]);
  const page = await open(pathToFileURL(join(output, "report.html")).href);
  await page.shows("#tables", /profit from margins.*by segment.*unit_price/s);
  await page.shows("#differences", name);
  const seeds = page.getByLabel("Seed", { exact: true });
  expect(await seeds.inputValue()).toContain("typical");
  await seeds.selectOption({ index: 2 });
  for (const [side, price] of ["20.00", "28.00"].entries()) {
    await page.locator(".prices .u-over").nth(side).hover();
    await page.shows(`.prices .u-legend >> nth=${side}`, price);
  }
  await page.shoot("compare");
});

it("an audit's report has its three charts", async () => {
  const name = `</script>${MARKUP}`;
  const output = scratchDir();
  await cli(["audit", duel(name, 20), "--episodes", "3", "--output", output]);
  const page = await open(pathToFileURL(join(output, "report.html")).href);
  await page.shows("#curve", `${name}, as it plays`);
  await page.shows(".prices >> nth=0 >> .u-legend", "best response");
  await page.shows(".prices >> nth=1 >> .u-legend", "rival, undisturbed");
  await page.shoot("audit");
});

it("a report draws the Buy Box beneath the prices", async () => {
  const output = scratchDir();
  await cli(["simulate", resolve("examples/buy-box/reset.json"), "--output", output]);
  const page = await open(pathToFileURL(join(output, "report.html")).href);
  await page.shows("#results", /Buy Box.*%/s);
  await page.locator(".prices .u-over").last().hover();
  await page.shows(".prices", /Share of the Buy Box.*mine.*\d%/is);
  await page.shoot("buy-box-report");
});
