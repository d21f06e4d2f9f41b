import { expect, it } from "vitest";
import { solve } from "../../lib/market/solve.js";
import { CALVANO, scenarioOf, seller } from "../support/scenarios.js";

const near = (values) => values.map((value) => expect.closeTo(value, 5));
const solved = (costs, settings) =>
  solve(
    scenarioOf(
      costs.map((cost, i) => seller(`m${i}`, "fixed", 30, { offer: { cost } })),
      { settings },
    ),
  );
const flat = ({ prices, profit_per_visit }) => [...Object.values(prices), ...Object.values(profit_per_visit)];

it.each([
  [
    [1, 1],
    [1.472927, 1.472927, 0.222927, 0.222927],
    [1.924981, 1.924981, 0.33749, 0.33749],
  ],
  [
    [1, 1, 1, 1],
    [...Array(4).fill(1.331461), ...Array(4).fill(0.081461)],
    [...Array(4).fill(2.054411), ...Array(4).fill(0.201103)],
  ],
  [
    [1, 0.5],
    [1.372327, 1.203772, 0.122327, 0.453772],
    [2.198402, 1.698402, 0.113052, 0.83535],
  ],
])("matches the logit model with costs %j, however high the cap", (costs, nash, joint) => {
  for (const max_buying_price of [80, 1e9]) {
    const solution = solved(costs, { behaviors: CALVANO, max_buying_price });
    expect([flat(solution.nash), flat(solution.joint), solution.warnings]).toEqual([near(nash), near(joint), []]);
  }
});

it("finds Bertrand's equilibrium at the cost, and the monopoly price", () => {
  const { nash, joint } = solved([10, 10], {
    behaviors: [{ name: "reservation_price", settings: { mean: 12 } }],
    tie_break: "random",
  });
  expect(flat(nash)).toEqual(near([10, 10, 0, 0]));
  expect(Math.min(...Object.values(joint.prices))).toBeCloseTo(22, 5);
});

it("lets the merchant with the lower cost stay just under the other's", () => {
  expect(flat(solved([14, 10], {}).nash)).toEqual(near([14, 14, 0, 4]));
});

it("takes the higher of two peaks, at the edge of a step", () => {
  const segment = (amount, price) => ({
    name: "reservation_price",
    amount,
    settings: { distribution: "uniform", low: price, high: price },
  });
  expect(flat(solved([10], { behaviors: [segment(80, 20), segment(20, 61.234)] }).nash)).toEqual(
    near([61.234, 0.2 * 51.234]),
  );
});

it("says so where undercutting goes in circles", () => {
  const { nash, joint, warnings } = solved([10, 10], { behaviors: [{ name: "cheap" }, { name: "random" }] });
  expect([nash, Object.values(joint.prices), warnings[0]]).toEqual([
    null,
    near([80, 80]),
    expect.stringContaining("no equilibrium"),
  ]);
});
