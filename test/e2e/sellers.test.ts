import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import Papa from "papaparse";
import { expect, it } from "vitest";
import { purchaseProbabilities } from "../../lib/demand/shoppers/given-offers.js";
import { cli, startRunner } from "../support/cli.js";
import { fixture } from "../support/factories.js";
import { scratchDir, scratchFile } from "../support/files.js";
import { scenarioOf, scenarioPath, seller } from "../support/scenarios.js";
import { workbook } from "../support/workbook.js";

const cwd = resolve("test/fixtures/sellers");
const run = (line) => cli(["fit", ...line.split(" ")], { cwd });
const fit = async (line) => JSON.parse((await run(`${line} --json`)).stdout);
const byValue = (terms) =>
  Object.fromEntries(Object.entries(terms).map(([name, value]) => [name.split(":").at(-1), value]));
const near = (values = {}) =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [name, expect.closeTo(value, 4)]));

// The values come from statsmodels, or from a separate fit in numpy.
it.each(fixture("sellers/expected.json"))("$file $arguments", async (expected) => {
  const { coefficients, standard_errors, log_likelihood, shares } = await fit(`${expected.file} ${expected.arguments}`);
  expect(byValue(coefficients)).toEqual(near(expected.coefficients));
  expect(byValue(standard_errors)).toMatchObject(near(expected.standard_errors));
  if (expected.log_likelihood) expect(log_likelihood).toBeCloseTo(expected.log_likelihood, 3);
  expect(shares.at(-1)).toMatchObject({ name: "bought nothing", replayed: expect.closeTo(shares.at(-1).observed, 6) });
});

it.each([
  ["dear-goods.csv --constants merchant_id", { a: 0.367, b: 0.633 }],
  ["opt-out-row.csv --features price --nothing no_purchase", { "bought nothing": 0.275 }],
])("%s replays its shares", async (line, shares) => {
  const replayed = (await fit(`${line} --outcome chosen --group visit`)).shares.map(({ name, replayed }) => [
    name,
    Number(replayed.toFixed(3)),
  ]);
  expect(Object.fromEntries(replayed)).toMatchObject(shares);
});

it.each([
  ["--features price,shipping_time --constants prime", { prime: true }, 0.844],
  ["--features price,prime --constants shipping_time", { shipping_time: { standard: 1 } }, 0.726],
])("%s is replayed on the offer's own field", async (flags, better, share) => {
  const { settings, behavior } = await fit(`field-constants.csv --outcome chosen --group visit ${flags}`);
  const plain = { price: 10, prime: false, shipping_time: { standard: 5 } };
  const offers = [{ ...plain, ...better }, plain];
  const released = {
    ...settings,
    behaviors: [{ ...behavior, settings: { scaling: {}, attributes: {}, ...behavior.settings } }],
  };
  for (const document of [settings, released])
    expect(purchaseProbabilities(offers, document).probabilities[0]).toBeCloseTo(share, 3);
});

it.each([
  ["rates.csv --outcome rate", /--weight.*--units and --visitors/],
  ["rates.csv --units sessions --visitors orders --model logit", /line 2.*50 units are more than its 9 visitors/],
  ["rates.csv --units orders --model logit", /needs --visitors, or --group/],
  ["weekly-units.csv --units units --group week --cost 1", /--cost is for the count model.*--group/],
  ["weekly-units.csv --scenario s.json", /--scenario needs --cost/],
  ["weekly-units.csv --cost 1 --scenario weekly-units.csv", /would replace the data/],
  ["weekly-units.csv --outcome units --group week", /pass --units/],
  ["wide-suffix.csv --outcome CHOICE --features BUS_CO,CAR_CO", /--alternatives BUS,CAR --column price=CO/],
  ["wide-suffix.csv --outcome CHOICE --alternatives BUS,TRAM", /no column belongs to the alternative "TRAM"/],
  ["opt-out-row.csv --outcome chosen --group visit --nothing none", /no row has the label "none"/],
  ["zone-market.csv --sales zone-sales.csv", /64 of 72.*-1 hour.*--shift-sales -1/],
  ["panel.csv --outcome chosen --group person,task --features price --cluster price", /one cluster/],
  ["promotion.csv --outcome chosen --group visit --constants brand --base a --base b", /--base is given twice/],
  ["dear-goods.csv --outcome chosen --group visit --max-price 100", /above --max-price/],
])("%s is refused", async (line, cause) => {
  expect(await run(line)).toMatchObject({ code: 1, stderr: expect.stringMatching(cause) });
});

it.each([
  ["total-row.csv --outcome sold", /line \d+ holds totals/],
  ["minus-one.csv --outcome chosen --group visit", /price -1, which may stand for "no offer"/],
  ["total-row.csv --outcome price --outcome sold", /--outcome is given more than once/],
])("%s is warned of", async (line, warning) => {
  expect((await run(`${line} --json`)).stderr).toMatch(warning);
});

it("the shift that a refusal suggests mends the logs", async () => {
  expect((await fit("zone-market.csv --sales zone-sales.csv --shift-sales -1")).coefficients.price).toBeCloseTo(
    -0.506188,
    5,
  );
});

it("offers above the shoppers' cap are noticed, and can be left out", async () => {
  const folder = scratchDir();
  await cli(["simulate", scenarioPath("capped-logs"), "--output", folder]);
  const logs = `${join(folder, "marketSituation.csv")} --sales ${join(folder, "buyOffer.csv")}`;
  const [flag] = /--max-price [\d.]+/.exec((await fit(logs)).warnings.join());
  const { coefficients, standard_errors, warnings, settings } = await fit(`${logs} ${flag}`);
  expect(Math.abs(coefficients.price + 0.2)).toBeLessThan(2 * standard_errors.price);
  expect([warnings, settings.max_buying_price]).toEqual([[], expect.closeTo(28, 1)]);
});

it("a weekly report in a workbook becomes settings, under which a simulation sells its shares", async () => {
  const { data } = Papa.parse(readFileSync(join(cwd, "weekly-units.csv"), "utf8").trim(), { dynamicTyping: true });
  const report = workbook({
    Notes: [["nothing here"]],
    Sales: [
      ["Weekly report"],
      [],
      ["week", "brand", "price", "Units Ordered", "Sessions"],
      ...data.slice(1),
      ["Total", null, null, 1165],
    ],
  });
  const output = join(scratchDir(), "shoppers.json");
  const runner = await startRunner(["--settings", scratchFile('{"consumer_per_minute": 7, "probability_of_buy": 5}')]);
  const flags = [
    "--units",
    "Units Ordered",
    "--visitors",
    "Sessions",
    "--group",
    "week",
    "--constants",
    "brand",
    "--sheet",
    "Sales",
  ];
  const { stdout } = await cli([
    "fit",
    scratchFile(report, "report.xlsx"),
    ...flags,
    "--output",
    output,
    "--apply",
    runner.url,
  ]);
  expect(stdout).toMatch(/own-price elasticity +-2\.899.*bought nothing +63\.2% +63\.2%.*line 28 holds totals/s);
  expect(await runner.get("/setting")).toMatchObject({ consumer_per_minute: 7, probability_of_buy: 100 });

  const sold = { a: 0, b: 0, c: 0 };
  for (let row = 1; row < data.length; row += 3) {
    const week = data.slice(row, row + 3);
    const scenario = scenarioOf(
      week.map(([, brand, price]) => seller(brand, "fixed", price)),
      { demand: "expected", settings: { consumer_per_minute: week[0][4] } },
    );
    const { merchants } = JSON.parse(
      (await cli(["simulate", scratchFile(JSON.stringify(scenario)), "--settings", output, "--json"])).stdout,
    );
    for (const [m, { name, units }] of merchants.entries()) sold[name] += units - week[m][3];
  }
  expect(sold).toEqual(near({ a: 0, b: 0, c: 0 }));
});
