import { expect, it } from "vitest";
import { drawScenario, drawsOf } from "../../lib/market/scenario/draw-scenario.js";
import { scenarioSchema } from "../../lib/market/scenario/scenario.js";
import { createSimulation } from "../../lib/market/simulation/simulation.js";
import { solve } from "../../lib/market/solve/solve.js";
import { mean, played, scenarioNamed, scenarioOf, seller } from "../support/scenarios.js";

const varied = (vary) => scenarioOf([seller("a", "undercut", 20, { offer: { stock: 9 } })], { vary });
const RATE = "settings.consumer_per_minute";

it("each value has its distribution, and depends on the seed and its own path alone", () => {
  const vary = {
    [RATE]: { low: 50, high: 150 },
    "merchants.0.options.by": { mean: 5, std: 0.5 },
    "products.0.unit_price": { one_of: [10, 15] },
    "merchants.0.offers.0.stock": { low: 1, high: 3 },
  };
  const scenario = scenarioSchema.parse(varied(vary));
  const [rates, cuts, costs, stocks] = [0, 1, 2, 3].map((i) =>
    Array.from({ length: 2000 }, (_, seed) => drawsOf(scenario, seed)[i][1]),
  );
  expect([mean(rates) / 100, mean(cuts), mean(cuts.map((by) => (by - 5) ** 2)), mean(costs) / 12.5]).toEqual(
    [1, 5, 0.25, 1].map((value) => expect.closeTo(value, 1)),
  );
  expect(Math.abs(mean(rates.map((rate, seed) => (rate - 100) * (costs[seed] - 12.5))))).toBeLessThan(5);
  expect(new Set(stocks)).toEqual(new Set([1, 2, 3]));
  const alone = scenarioSchema.parse(varied({ "products.0.unit_price": vary["products.0.unit_price"] }));
  expect(costs.slice(0, 30)).toEqual(
    Array.from({ length: 30 }, (_, seed) => drawScenario(alone, seed).products[0].unit_price),
  );
});

it("an episode is that of the scenario with its draws written in, and solve uses the file's values", () => {
  const scenario = varied({ [RATE]: { low: 200, high: 900 } });
  const written = drawScenario(scenarioSchema.parse(scenario), 7);
  expect([played(scenario, 7), written.settings.consumer_per_minute > 200]).toEqual([played(written, 7), true]);
  expect(solve(scenario).warnings.join()).toContain("vary is ignored");
});

it.each([
  [
    { "settings.consumer_per_minut": { low: 1, high: 2 } },
    /vary\.settings\.consumer_per_minut.*did you mean "consumer_per_minute"/,
  ],
  [{ "merchants.1.every": { one_of: [1] } }, /lists count from 0/],
  [{ "merchants.0.offers": { one_of: [[]] } }, /cannot vary/],
  [{ "merchants.0.strategy": { one_of: ["external"] } }, /cannot vary/],
  [{ "settings.seed": { one_of: [1] } }, /cannot vary/],
  [{ demand: { low: 1, high: 2 } }, /needs one_of/],
  [{ [RATE]: { low: 2, high: 1 } }, /low must be at most high/],
  [{ [RATE]: { low: 1 } }, /must be \{low, high\}/],
])("%j is refused before anything runs", (vary, cause) => expect(() => createSimulation(varied(vary))).toThrow(cause));

it("a draw that makes the scenario invalid names the seed and the path", () => {
  const scenario = varied({ [RATE]: { low: 1, high: 2 }, "products.0.unit_price": { one_of: [-1] } });
  expect(() => played(scenario, 4)).toThrow(/seed 4, vary drew -1 for products\.0\.unit_price, and/);
});

it("in a season nobody orders, and the episode ends when all is sold", () => {
  const season = scenarioNamed("finite-inventory", {}, { reorder: false });
  const { merchants, visits, warnings } = played(season);
  expect([merchants.map(({ units }) => units), visits < 400, warnings]).toEqual([[80, 80], true, []]);
  const ordering = played(
    scenarioOf([seller("me", "external", 20, { offer: { stock: 30 } })], { reorder: false }),
    1,
    () => ({ me: { orders: { 1: 5 } } }),
  );
  expect([ordering.merchants[0].units, ordering.warnings]).toEqual([30, [expect.stringContaining("reorder is false")]]);
});
