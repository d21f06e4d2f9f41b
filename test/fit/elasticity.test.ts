import { expect, it } from "vitest";
import { parseSettings } from "../../lib/demand/settings/parse.js";
import { purchaseProbabilities } from "../../lib/index.js";
import { CHOICE_COLUMNS, choiceRows } from "../support/choice-data.js";
import { fit } from "../support/weekly-choices.js";

const request = { outcome: "chosen", group: "visit" };
const DISTANCE = "distance_to_cheapest_competitor";

/** Through the package's own function, one offer after the other. */
function elasticityUnder(settings, rows, rise) {
  const sales = [0, 0];
  for (let at = 0; at < rows.length; at += 5) {
    const offers = rows
      .slice(at, at + 5)
      .map(([, product_id, merchant_id, price]) => ({ product_id, merchant_id, price }));
    for (const [i, offer] of offers.entries())
      for (const k of [0, 1])
        sales[k] += purchaseProbabilities(
          offers.with(i, { ...offer, price: offer.price * (1 + k * rise) }),
          settings,
        ).probabilities[i];
  }
  return Math.log(sales[1] / sales[0]) / Math.log1p(rise);
}

it.each([
  [DISTANCE, -0.2, 1e-6],
  ["log_price", -2, 1e-6],
  ["average_price_on_market", -0.1, 1e-6],
  ["price_rank", -0.8, 0.01],
])("the elasticity follows %s as it moves with the price", async (feature, coefficient, rise) => {
  const rows = choiceRows(300, {
    coefficients: { intercept: feature === "log_price" ? 6 : 2, price: -0.05, [feature]: coefficient },
  });
  const { effects, settings } = await fit([CHOICE_COLUMNS, ...rows], { ...request, features: ["price", feature] });
  expect(effects[0].elasticity.estimate).toBeCloseTo(elasticityUnder(parseSettings(settings), rows, rise), 3);
  expect(Object.keys(effects[0].willingnessToPay).length > 0).toBe(feature === "price_rank");
});

it("in large data, neither the elasticity nor its interval depends on the order of the rows", async () => {
  const rows = choiceRows(5000, { coefficients: { intercept: 3, price: -0.2 } });
  const visits = Array.from({ length: 5000 }, (_, visit) => rows.slice(5 * visit, 5 * visit + 5));
  const sorted = visits.toSorted((a, b) => a[0][3] - b[0][3]).flat();
  const [a, b] = await Promise.all(
    [rows, sorted].map((given) => fit([CHOICE_COLUMNS, ...given], { ...request, features: ["price"] })),
  );
  const { estimate, interval } = a.effects[0].elasticity;
  expect(b.effects[0].elasticity).toEqual({
    estimate: expect.closeTo(estimate, 6),
    interval: interval.map((end) => expect.closeTo(end, 5)),
  });
});

it("with two prices, the elasticity's interval is the delta method's for two proportions", async () => {
  const rows = [
    [10, 1, 300],
    [10, 0, 700],
    [20, 1, 100],
    [20, 0, 900],
  ];
  const { effects } = await fit([["price", "sold", "n"], ...rows], { outcome: "sold", weight: "n" });
  const logit = (p) => Math.log(p / (1 - p));
  const of = (p, q) => (((logit(q) - logit(p)) / 10) * (10 * p * (1 - p) + 20 * q * (1 - q))) / (p + q);
  const slopes = [of(0.3 + 1e-7, 0.1), of(0.3, 0.1 + 1e-7)].map((moved) => (moved - of(0.3, 0.1)) / 1e-7);
  const margin = 1.959964 * Math.sqrt((slopes[0] ** 2 * 0.21 + slopes[1] ** 2 * 0.09) / 1000);
  expect(effects[0].elasticity.interval).toEqual(
    [-margin, margin].map((side) => expect.closeTo(of(0.3, 0.1) + side, 4)),
  );
});

it("at each end of a worth's interval, the test of that worth has a z of 1.96", async () => {
  const rows = choiceRows(300, { coefficients: { intercept: 3, price: -0.2, prime: 0.5 } });
  const { terms, effects } = await fit([CHOICE_COLUMNS, ...rows], { ...request, features: ["price"] });
  const [intercept, price] = terms;
  const covariance = intercept.correlations[1] * intercept.standardError * price.standardError;
  const zOf = (worth) =>
    (intercept.coefficient + worth * price.coefficient) /
    Math.sqrt(intercept.standardError ** 2 + 2 * worth * covariance + (worth * price.standardError) ** 2);
  expect(effects[0].willingnessToPay.intercept.interval.map(zOf)).toEqual([
    expect.closeTo(1.96, 3),
    expect.closeTo(-1.96, 3),
  ]);
});

it("offers above the cap count in the ranks of the replayed shares, and of the elasticity", async () => {
  const rows = choiceRows(400, { coefficients: { intercept: 3, price: -0.1, amount_of_all_competitors: -0.6 } }).map(
    (row) => (row[3] > 22 ? row.with(6, 0) : row),
  );
  const features = ["price", "amount_of_all_competitors", "average_price_on_market"];
  const { shares, effects, settings } = await fit([CHOICE_COLUMNS, ...rows], { ...request, features, maxPrice: 22.1 });
  const affordable = shares.rows.at(-1);
  expect(affordable.replayed).toBeCloseTo(affordable.observed, 6);
  expect(effects[0].elasticity.estimate).toBeCloseTo(elasticityUnder(settings, rows, 1e-6), 3);
});
