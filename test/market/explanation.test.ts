import { expect, it } from "vitest";
import { compare } from "../../lib/index.js";
import { CLOCKWORK, scenarioOf, seller } from "../support/scenarios.js";

const uniform = (label, high) => ({
  name: "reservation_price",
  label,
  settings: { distribution: "uniform", low: 0, high },
});
const near = (value) => expect.closeTo(value, 6);
const total = (parts) => parts.reduce((sum, { difference }) => sum + difference, 0);

it("margin, volume and segments have their known values", () => {
  const settings = { consumer_per_minute: 120, behaviors: [uniform("rich", 60), uniform("poor", 30)] };
  const [a, b] = [20, 30].map((price) => scenarioOf([seller("m", "fixed", price)], { settings, demand: "expected" }));
  // The rich buy 40 and then 30 units, and the poor 20 and then none. The margin rises from 10 to 20.
  expect(compare(a, b, { episodes: 2 }).merchants[0].explanation).toMatchObject({
    margin: near(10 * 45),
    volume: near(-30 * 15),
    order_cost: 0,
    holding_cost: 0,
    segments: [
      { segment: "rich", difference: near(200) },
      { segment: "poor", difference: near(-200) },
    ],
  });
});

it("stock that is left over is an order cost, and holding it a holding cost", () => {
  const [a, b] = [100, 130].map((stock) =>
    scenarioOf([seller("m", "fixed", 20, { offer: { stock } })], { settings: CLOCKWORK, holding_cost_rate: 0.5 }),
  );
  expect(compare(a, b, { episodes: 2 }).merchants[0].explanation).toMatchObject({
    margin: 0,
    volume: 0,
    order_cost: near(-300),
    holding_cost: near(-15),
  });
});

it.each([false, true])("the parts add up with stock, several products and vary; against the field: %s", (field) => {
  const market = (prices, stock) =>
    scenarioOf(
      [
        {
          name: "m",
          strategy: "undercut",
          offers: prices.map((price, i) => ({ product_id: 1 + (i % 2), price, stock })),
        },
        seller("r", "random", 25),
      ],
      {
        settings: { behaviors: [uniform("u", 60), { name: "multinomial_logit" }], max_buying_amount: 3 },
        products: [1, 2].map((product_id) => ({ product_id, unit_price: 10, fixed_order_cost: 7 })),
        holding_cost_rate: 0.3,
        step_seconds: 20,
        vary: { "products.1.unit_price": { low: 5, high: 15 } },
      },
    );
  for (const { difference, explanation } of compare(market([20], 9), market([24, 22, 30], 14), { episodes: 3, field })
    .merchants) {
    const { margin, volume, order_cost, holding_cost, products, segments } = explanation;
    expect([margin + volume + order_cost + holding_cost, total(products), total(segments)]).toEqual([
      near(difference),
      near(difference),
      near(margin + volume),
    ]);
  }
});

const withCosts = (price, vary, more) =>
  scenarioOf([seller("m", "fixed", price)], { settings: { behaviors: [uniform("u", 60)] }, vary, ...more });

it("a change that wins only where the cost is high is found to", () => {
  const vary = { "products.0.unit_price": { one_of: [0, 20] } };
  const [{ varied }] = compare(withCosts(30, vary), withCosts(40, vary)).merchants;
  expect(varied).toMatchObject([
    {
      path: "products.0.unit_price",
      differs: true,
      lower: { to: 0, verdict: "worse" },
      upper: { from: 20, verdict: "better" },
    },
  ]);
});

it("five values that change nothing are rarely found to matter", () => {
  const vary = Object.fromEntries(
    ["quality", "shipping_time.standard"].map((key) => [`merchants.0.offers.0.${key}`, { low: 1, high: 5 }]),
  );
  for (const key of ["holding_cost_rate", "products.0.fixed_order_cost"]) vary[key] = { low: 0, high: 1 };
  vary["settings.max_buying_price"] = { low: 70, high: 80 };
  const results = Array.from(
    { length: 60 },
    (_, trial) => compare(withCosts(30, vary), withCosts(40, vary), { seed: 20 * trial }).merchants[0].varied,
  );
  // Without allowing for the looks, there would be about 13 and 24.
  expect(results.filter((varied) => varied.some(({ differs }) => differs)).length).toBeLessThan(6);
  const decided = results.filter((varied) =>
    varied.some(({ lower, upper }) => [lower, upper].some(({ verdict }) => verdict !== "undecided")),
  );
  expect([results[0].length, decided.length < 8]).toEqual([5, true]);
});
