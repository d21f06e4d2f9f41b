import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { factorOf } from "../../lib/fit/counts/factor.js";
import { PoissonLikelihood } from "../../lib/fit/counts/poisson.js";
import { fitFile } from "../../lib/fit/fit.js";
import { fitAsJson } from "../../lib/fit/report.js";
import { periodsOf } from "../../lib/fit/table/periods.js";
import { audit, createSimulation, purchaseProbabilities, solve } from "../../lib/index.js";
import { REPORT_COLUMNS, reportRows } from "../support/sales-report.js";
import { fit } from "../support/weekly-choices.js";
import { workbook } from "../support/workbook.js";

const fitRows = (rows, request = {}) => fit([REPORT_COLUMNS, ...rows], request);
const fitFixture = (name, request = {}) => fitFile(`test/fixtures/counts/${name}.csv`, request);
const said = ({ notes, warnings }) => [...notes, ...warnings].join("\n");

function run(scenario) {
  const simulation = createSimulation(scenario);
  for (simulation.reset(); !simulation.done; ) simulation.step();
  return simulation.results();
}

/** A Poisson regression with a column for every constant, by plain Newton steps and Gaussian elimination. */
function densePoisson(x, y, exposure) {
  const beta = x[0].map((_, j) => (j === 0 ? -3 : 0));
  const meansOf = (rows) =>
    rows.map((row, i) => exposure[i] * Math.exp(row.reduce((sum, v, j) => sum + v * beta[j], 0)));
  for (let iteration = 0; iteration < 40; iteration++) {
    const means = meansOf(x);
    const system = beta.map((_, a) => [
      ...beta.map((_, b) => x.reduce((sum, row, i) => sum + means[i] * row[a] * row[b], 0)),
      x.reduce((sum, row, i) => sum + (y[i] - means[i]) * row[a], 0),
    ]);
    for (const [a, pivot] of system.entries())
      for (const row of system) {
        const factor = row === pivot ? 0 : row[a] / pivot[a];
        for (const k of row.keys()) row[k] -= factor * pivot[k];
      }
    for (const [a, row] of system.entries()) beta[a] += row.at(-1) / row[a];
  }
  return { beta, meansOf };
}

it("what is fitted is what is replayed, and both are those of a regression with every constant as a column", async () => {
  const kind = fc.record({
    seed: fc.nat(1000),
    products: fc.integer({ min: 1, max: 4 }),
    hasRival: fc.boolean(),
    hasPromo: fc.boolean(),
    hasWeeks: fc.boolean(),
    factor: fc.double({ min: 0.5, max: 1.5, noNaN: true }),
  });
  const property = fc.asyncProperty(kind, async ({ seed, products, hasRival, hasPromo, hasWeeks, factor }) => {
    const weeks = 12;
    // One row is missing, so that the panel is unbalanced.
    const rows = reportRows(seed, { products, weeks, cross: 1 }).filter((_, i) => products === 1 || i !== 1);
    const byWeek = hasWeeks && products > 2;
    const designOf = ([week, sku, price, rival, promo]) => [
      1,
      Math.log(price),
      ...(hasRival ? [Math.log(rival)] : []),
      ...(hasPromo ? [promo] : []),
      ...Array.from({ length: products - 1 }, (_, p) => Number(sku === `S${p + 1}`)),
      ...Array.from({ length: byWeek ? weeks - 1 : 0 }, (_, w) => Number(week === w + 2)),
    ];
    const column = (k) => rows.map((row) => row[k]);
    const { beta, meansOf } = densePoisson(rows.map(designOf), column(6), column(5));
    const { terms, scenario, settings } = await fitRows(rows, {
      rivalPrice: hasRival ? "rival" : undefined,
      features: hasPromo ? ["promo"] : [],
      effects: byWeek ? ["week"] : [],
      cost: "3",
      scenario: "any",
    });
    for (const [j, { coefficient }] of terms.entries()) expect(coefficient).toBeCloseTo(beta[j + 1], 7);

    const [mine, rival] = scenario.merchants;
    mine.name = "renamed";
    for (const offer of mine.offers) offer.price = Number((factor * offer.price).toFixed(2));
    const priceOf = ({ offers }, sku) => offers.find(({ product_id }) => product_id === sku).price;
    const repriced = rows.map((row) => row.with(2, priceOf(mine, row[1])).with(3, rival ? priceOf(rival, row[1]) : 0));
    const means = meansOf(repriced.map(designOf));
    const { merchants, warnings } = run(scenario);
    expect(merchants[0].units / means.reduce((a, b) => a + b)).toBeCloseTo(1, 4);
    expect(warnings.filter((warning) => !warning.includes("outside the range"))).toEqual([]);

    // In the settings, an offer needs only its product's name, and a visit is a session.
    const offers = scenario.merchants.map((merchant) => ({
      merchant_id: merchant.name,
      sku: "S0",
      price: priceOf(merchant, "S0"),
    }));
    const ofFirst = (values) => values.reduce((sum, value, i) => sum + (rows[i][1] === "S0" ? value : 0), 0);
    const { probabilities, warnings: scaled } = purchaseProbabilities(offers, settings);
    if (!scaled) expect(probabilities[0] / (ofFirst(means) / ofFirst(column(5)))).toBeCloseTo(1, 4);
  });
  await fc.assert(property, { seed: 5, numRuns: 30 });
});

it("the Poisson derivatives are the finite differences of its value", () => {
  const rows = reportRows(1);
  const column = (read) => Float64Array.from(rows, read);
  const likelihood = new PoissonLikelihood({
    units: column((row) => row[6]),
    exposure: column((row) => row[5]),
    names: ["price"],
    columns: [column((row) => Math.log(row[2]))],
    factors: [
      factorOf(
        { name: "sku", codes: Int32Array.from(rows, (_, i) => i % 3), labels: ["a", "b", "c"] },
        Int32Array.from(rows.keys()),
      ),
    ],
  });
  likelihood.ownShares();
  const { gradient, information } = likelihood.derivatives();
  likelihood.isNegligible([1]);
  const [down, here, up] = [-1e-2, 0, 1e-2].map((share) => likelihood.valueAt([], share));
  expect((up - down) / 2e-2 / gradient[0]).toBeCloseTo(1, 5);
  expect((2 * here - up - down) / 1e-4 / information.get(0, 0)).toBeCloseTo(1, 4);
});

it.each([
  ["the count model", { model: "counts" }, { products: 1, weeks: 30 }],
  ["the count model, clustered", {}, { products: 20, weeks: 4 }],
  ["the logit", { units: "units", visitors: "sessions", features: ["log_price"] }, { products: 1, weeks: 30 }],
])("where weeks vary more than by chance, the interval of %s holds the truth", async (_, request, shape) => {
  let held = 0;
  for (let seed = 0; seed < 200; seed++) {
    const result = await fitRows(reportRows(seed, { ...shape, noise: 0.2, sessions: 20_000 }), request);
    const [low, high] = fitAsJson(result).elasticity.interval;
    held += Number(low < -2.5 && -2.5 < high);
  }
  expect(held).toBeGreaterThanOrEqual(180);
  expect(held).toBeLessThan(200);
});

describe("a report", () => {
  const rows = reportRows(2);
  const elasticityOf = async (given, request) => (await fitRows(given, request)).elasticity.estimate;

  it("counts aloud the products and weeks without a sale, and those with one price", async () => {
    const more = rows.flatMap((row) =>
      row[1] === "S0" ? [row.with(1, "dead").with(6, 0), row.with(1, "flat").with(2, 5)] : [],
    );
    const closed = rows.slice(0, 3).map((row) => row.with(0, 0).with(6, 0));
    const result = await fitRows([...rows, ...more, ...closed], { effects: ["week"], cost: "3", scenario: "any" });
    expect(said(result)).toMatch(
      /1 value.*"sku" have no sale.*20 row.*"dead".*"week" have no sale.*3 row.*1 of the 4 products have one price/s,
    );
    expect([result.dropped, (60 * result.scenario.settings.duration_minutes) / result.scenario.step_seconds]).toEqual([
      23, 21,
    ]);
  });

  it("may begin with its newest row", async () => {
    const dated = rows.map((row) => row.with(0, `${row[0] > 12 ? 2 : 1}/${((row[0] - 1) % 12) + 1}/2026`));
    const { scenario } = await fitRows(dated.toReversed(), { cost: "3", scenario: "any" });
    expect(scenario.merchants[0].offers.map(({ price }) => price).sort()).toEqual(
      rows
        .slice(-3)
        .map((row) => row[2])
        .sort(),
    );
  });

  it.each([{}, { units: "units", visitors: "sessions" }])(
    "gives days without sales the last price, with %j",
    async (request) => {
      const days = reportRows(3, { products: 2, sessions: 20 });
      const first = (row) => days.find((other) => other[1] === row[1] && other[6] > 0);
      const known = days.map((row, i) =>
        row.with(2, (days.slice(0, i + 1).findLast((other) => other[1] === row[1] && other[6] > 0) ?? first(row))[2]),
      );
      for (const gap of [0, "", "#DIV/0!"]) {
        const result = await fitRows(
          days.map((row) => (row[6] === 0 ? row.with(2, gap) : row)),
          request,
        );
        expect(result.terms.at(-1).coefficient).toBeCloseTo(
          (await fitRows(known, request)).terms.at(-1).coefficient,
          9,
        );
        expect(said(result)).toMatch(/\d+ row\(s\) without sales .* last known price/);
      }
    },
  );

  it("loses a row with sales but no price, or no visitors, aloud", async () => {
    const bad = [rows[0].with(0, 21).with(2, ""), rows[0].with(0, 22).with(2, 0), rows[0].with(0, 23).with(5, 0)];
    const result = await fitRows([...rows, ...bad]);
    expect(result.elasticity.estimate).toBeCloseTo(await elasticityOf(rows), 9);
    expect(result.warnings.join()).toMatch(/blank or NA, first on line 62.*price of 0.*line 63.*no visitors.*line 64/);
  });

  it.each([
    [/no product's price ever changes/, rows.map((row) => row.with(2, row[1].at(-1) * 3 + 5)), {}],
    [
      /price changes only together with "sku" and "week"/,
      rows.map((row) => row.with(2, 10 + (row[0] % 3))),
      { effects: ["week"] },
    ],
    [
      /"promo" never changes within "sku"/,
      rows.map((row) => row.with(4, Number(row[1] === "S0"))),
      { features: ["promo"] },
    ],
    [
      /no finite effect exists for "promo"/,
      rows.map((row) => (row[4] ? row.with(6, 0) : row)),
      { features: ["promo"] },
    ],
    [/line 2, column "units".*negative/, rows.with(0, rows[0].with(6, -2)), {}],
    [
      /order lines.*one row for each product and day/,
      [...rows, ...rows].map((row) => row.with(6, 1 + row[4])),
      { units: "units" },
    ],
    [/moves with the price/, rows, { features: ["price_rank"] }],
    [/too few/, rows.filter((row) => row[1] === "S0").slice(0, 2), {}],
  ])("is refused with %s", (cause, given, request) => expect(fitRows(given, request)).rejects.toThrow(cause));

  it("of several stores has their mean as the last price, whatever their order", async () => {
    const stores = [
      ...rows,
      ...rows.map((row) =>
        row
          .with(2, 2 * row[2])
          .with(4, 2)
          .with(6, 1),
      ),
    ];
    const lastPrice = async (given) =>
      (await fitRows(given, { effects: ["promo"], cost: "3" })).products.find(({ product }) => product.label === "S0")
        .product.price;
    const [, , price, , , , units] = rows.at(-3);
    for (const given of [stores, stores.toReversed()])
      expect(await lastPrice(given)).toBeCloseTo((price * (units + 2)) / (units + 1), 1);
  });

  it("sells a new product as in its own weeks, and names one that has ended", async () => {
    const isOff = ([week, sku]) => (sku === "S0" && week <= 15) || (sku === "S1" && week > 10);
    const request = { units: "units", cost: "3", scenario: "any" };
    const without = await fitRows(
      rows.filter((row) => !isOff(row)),
      request,
    );
    const zeros = await fitRows(
      rows.map((row) => (isOff(row) ? row.with(2, "").with(6, 0) : row)),
      request,
    );
    expect(zeros.elasticity.estimate).toBeCloseTo(without.elasticity.estimate, 9);
    for (const { products, warnings, elasticity } of [without, zeros]) {
      const { units, price } = products.find(({ product }) => product.label === "S0").product;
      const own = rows.filter((row) => row[1] === "S0" && !isOff(row));
      const expected = own.reduce((sum, row) => sum + (row[2] / price) ** elasticity.estimate, 0);
      expect(units).toBeCloseTo(own.reduce((sum, row) => sum + row[6], 0) / expected, 3);
      expect(warnings.join()).toContain('end early for product "S1"');
    }
  });

  const long = reportRows(4, { weeks: 60, noise: 0.05, sessions: 4000 });
  it.each([
    [
      /elasticity of products .* "S2" \(about -0\.\d\)/,
      (row) => (row[1] === "S2" ? row.with(6, Math.round(row[5] * 0.05 * (row[2] / 30) ** -0.5)) : row),
    ],
    [
      /visitors move with the price too, with an elasticity of about -[12]\./,
      (row) => row.with(5, Math.round(row[6] * 20)),
    ],
    [
      /long stretch without any sale of product "S1".*--available/,
      (row) => (row[1] === "S1" && row[0] % 30 > 20 ? row.with(6, 0) : row),
    ],
    [/lie between two different ones/, (row) => (row[0] % 3 === 0 ? row.with(2, "").with(6, 0) : row)],
  ])("gets the warning %s", async (warning, change) => {
    expect((await fitRows(long)).warnings).toEqual([]);
    expect((await fitRows(long.map(change))).warnings.join()).toMatch(warning);
  });

  it("is known for order lines by its order ids", () =>
    expect(
      fit(
        [
          ["Order ID", "SKU", "Quantity", "Unit Price"],
          [1, "a", 12, 3],
          [2, "a", -6, 4],
        ],
        {},
      ),
    ).rejects.toThrow("order lines"));

  it("warns of rows that may be of several stores, and of labels that look alike", async () => {
    const twins = rows.flatMap((row) =>
      row[1] === "S0" ? [row.with(1, "S-0"), row.with(1, "Ｓ1"), row.with(1, "1.5"), row.with(1, "15")] : [],
    );
    const { warnings } = await fitRows([...rows, ...twins, ...rows.slice(0, 3)]);
    expect(warnings.join()).toMatch(/"S0" and "S-0"; "S1" and "Ｓ1",3 row.*--effects/);
  });

  it("on a later sheet is pointed to", () =>
    expect(fit(workbook({ Notes: [["Read me"]], "Q1 & Q2": [REPORT_COLUMNS, ...rows] }), {})).rejects.toThrow(
      /"Q1 & Q2"; --sheet/,
    ));

  it("gives no best price, but the usual causes, if the elasticity is not clearly below -1", async () => {
    const result = fitAsJson(await fitFixture("peak-season", { cost: "5" }));
    expect(result.products).toMatchObject([{ best_price: null, interval: null }]);
    expect(result.warnings.join()).toMatch(/seasons and promotions.*--effects.*no best price/);
  });

  it("with millions of units, or cheap goods, still makes a scenario that sells them", async () => {
    const huge = rows.map((row) => row.with(2, row[2] / 1000).with(6, row[6] * 1e8));
    const { scenario, products } = await fitRows(huge, { units: "units", cost: "0.005", scenario: "any" });
    const units = products.reduce((sum, { product }) => sum + product.units, 0);
    expect(run(scenario).merchants[0].units / 20 / units).toBeCloseTo(1, 9);
  });
});

it("a catalogue of 120 products is solved and audited at each product's best price", async () => {
  const { scenario, products } = await fitFixture("many-skus", { cost: "5", scenario: "any" });
  const found = audit(scenario, { episodes: 2 });
  for (const prices of [solve(scenario).nash.prices, found.best_fixed.prices])
    for (const price of Object.values(prices)) expect(price).toBeCloseTo(products[0].price, 1);
  expect(found.regret.total).toBeCloseTo(found.best_fixed.difference, 3);
  expect(found.warnings.join()).toMatch(
    /best response.*outside the range.*best fixed price.*8\.50 to 10\.52 for product "K4"/,
  );
});

it("the scenario of one product sells the known units at the last price", async () => {
  const [{ units_a_step_at_the_last_price: units, best_price }] = JSON.parse(
    readFileSync("test/fixtures/counts/expected.json", "utf8"),
  );
  const { scenario, products } = await fitFixture("one-product", { units: "units", cost: "7", scenario: "any" });
  expect(run(scenario)).toMatchObject({
    merchants: [{ name: "mine", units: expect.closeTo(30 * units, 2) }],
    warnings: [],
  });
  expect(products).toMatchObject([
    { price: expect.closeTo(best_price, 4), interval: [expect.closeTo(10.48, 2), expect.closeTo(14.24, 2)] },
  ]);
});

it.each([
  [["03/01/2026", "01/01/2026", "02/01/2026", "04/01/2026", "01/02/2026"], [2, 0, 1, 3, 4], 1],
  [["01/15/26", "01/01/26", "01/08/26"], [2, 0, 1], 7],
  [["2026-02", "2025-12", "2026-01"], [2, 0, 1], 31],
  [["5 Mar 2026", "26 Feb 2026"], [1, 0], 7],
  [["W10", "W9"], [1, 0], 1],
  [["Q1 2026", "Q4 2025"], [1, 0], 1],
  [["202601", "202552"], [1, 0], 1],
  [["spring", "autumn"], [0, 1], 1],
])("the periods %j are in order", (labels, ranks, days) => {
  expect(periodsOf({ name: "when", labels })).toMatchObject({ ranks: Int32Array.from(ranks), days });
});
