import { expect, it } from "vitest";
import { solve } from "../../lib/market/solve/solve.js";
import { CALVANO, scenarioNamed, scenarioOf, seller } from "../support/scenarios.js";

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

it.each(["random", "first"])("lets equal firms share the joint profit, with tie_break %s", (tie_break) => {
  const { joint, warnings } = solve(scenarioNamed("joint-tie", { tie_break }));
  expect([flat(joint), joint.prices[1] === joint.prices[2]]).toEqual([near([0.5, 0.5, 0.125, 0.125]), true]);
  expect(warnings.some((text) => text.includes("shared evenly"))).toBe(tie_break === "first");
});

it("does not share among firms that shoppers tell apart", () => {
  const coefficients = { intercept: 8, price: -4, "merchant:m0": Math.log(3) };
  const { m0, m1 } = solved([1, 1], { behaviors: [{ name: "multinomial_logit", settings: { coefficients } }] }).joint
    .profit_per_visit;
  expect(m0 / m1).toBeCloseTo(3, 6);
});

it("does not rest at a start below a firm's cost", () => {
  expect(flat(solve(scenarioNamed("bertrand-start")).nash)).toEqual(near([15, 15, 5, 0]));
});

it("calls no prices an equilibrium at which nothing sells", () => {
  const { nash, warnings } = solve(scenarioNamed("above-cap"));
  expect([nash, warnings[0]]).toEqual([null, expect.stringMatching(/nothing sells.*max_buying_price/)]);
  const open = solve(scenarioNamed("above-cap", { max_buying_price: 1000 }));
  expect([open.nash.prices[1], open.joint.prices[2]]).toEqual([
    expect.closeTo(147.2927, 4),
    expect.closeTo(192.4981, 4),
  ]);
});

it("solves 100 offers, at the markups that the first-order conditions ask for", () => {
  const { nash, joint } = solve(scenarioNamed("solve-100-offers"));
  for (const [
    {
      prices,
      profit_per_visit: { a, b },
    },
    owners,
  ] of [
    [nash, 1],
    [joint, 2],
  ])
    expect([prices[1] - 10, b]).toEqual(near([1 / 0.15 + owners * a, a]));
});

const twoProducts = (settings) =>
  scenarioOf(
    ["a", "b"].map((name, m) => ({
      name,
      strategy: "fixed",
      offers: [1, 2].map((product_id) => ({ product_id, price: 20, quality: 1 + m })),
    })),
    {
      settings,
      products: [
        { product_id: 1, unit_price: 10 },
        { product_id: 2, unit_price: 24 },
      ],
    },
  );

it.each([{}, { max_buying_price: 27 }, { product_popularity: { 1: 3, 2: 1 } }])(
  "the logit's own method agrees with the search, with %j",
  (more) => {
    const mix = [
      { name: "multinomial_logit" },
      { name: "multinomial_logit", settings: { coefficients: { intercept: 3, price: -0.08 } } },
    ];
    // A segment that never buys, and is too small to matter, makes it search.
    const [direct, searched] = [mix, [...mix, { name: "n_cheap", amount: 1e-9, settings: { n: 9 } }]].map((behaviors) =>
      solve(twoProducts({ behaviors, ...more })),
    );
    const profits = ({ nash, joint }) =>
      [nash, joint].flatMap(({ profit_per_visit }) => Object.values(profit_per_visit));
    expect(profits(direct)).toEqual(profits(searched).map((value) => expect.closeTo(value, 4)));
  },
);

it("products that do not compete are each solved as a market of their own", () => {
  const behaviors = [{ name: "reservation_price", settings: { mean: 12 } }];
  const { nash, joint } = solve(twoProducts({ behaviors, tie_break: "random", product_popularity: { 1: 3, 2: 1 } }));
  const each = (12 * (0.75 * Math.exp(-22 / 12) + 0.25 * Math.exp(-3))) / 2;
  expect([flat(nash), flat(joint)]).toEqual([near([10, 24, 10, 24, 0, 0]), near([22, 36, 22, 36, each, each])]);
});
