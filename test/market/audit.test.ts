import { describe, expect, it } from "vitest";
import { audit } from "../../lib/index.js";
import { drawsOf } from "../../lib/market/scenario/draw-scenario.js";
import { CALVANO, CLOCKWORK, mean, scenarioOf, seller } from "../support/scenarios.js";

const JOINT = 1.924981;
const STEPS = 60;
const calvano = (rival, more, own) =>
  scenarioOf([seller("a", "fixed", JOINT, own), seller("b", rival, JOINT, more)], {
    settings: { consumer_per_minute: 60, behaviors: CALVANO },
    step_seconds: 1,
    demand: "expected",
    price_step: null,
    products: [{ product_id: 1, unit_price: 1 }],
  });
const near = (value, digits = 5) => expect.closeTo(value, digits);
const TWO = { episodes: 2 };
const UNIFORM = [{ name: "reservation_price", settings: { distribution: "uniform", low: 0, high: 60 } }];

describe("in Calvano's market, a merchant at the joint price", () => {
  it("gains by undercutting a rival who stands still", () => {
    expect(audit(calvano("fixed"), TWO)).toMatchObject({
      profit_gain: near(1),
      regret: { total: near(STEPS * 0.074204, 3), priced_too_high: near(STEPS * 0.074204, 3), priced_too_low: 0 },
      best_fixed: { prices: { 1: near(1.661695) }, difference: near(STEPS * 0.074204, 3), verdict: "better" },
      deviation: { step: 30, price_change: near(-0.136773), rival_change: 0, steps_to_return: 1, gain: near(0.074204) },
    });
  });

  it.each([
    [1, -0.062527],
    [0.95, -0.05569],
  ])("is punished by a rival who matches, at a discount of %d", (discount, gain) => {
    expect(audit(calvano("match"), { ...TWO, discount })).toMatchObject({
      regret: { total: near(STEPS * 0.074204, 3) },
      best_fixed: { prices: { 1: near(JOINT) } },
      deviation: {
        rival_change: near(-0.136773),
        steps_to_return: 2,
        gain: near(gain),
        verdict: "worse",
        missed: null,
      },
    });
  });

  it("is told when the rival slept through the deviation", () => {
    const slow = calvano("match", { every: 4 });
    expect(audit(slow, { ...TWO, at: 8 }).deviation).toMatchObject({
      rival_change: 0,
      missed: { rival: "b", until: 11 },
    });
    expect(audit(slow, { ...TWO, at: 11 }).deviation).toMatchObject({
      rival_change: near(-0.136773),
      missed: null,
    });
  });

  it("deviates at its own next turn, for as long as that lasts", () => {
    expect(audit(calvano("fixed", {}, { every: 7, offset: 1 }), TWO).deviation).toMatchObject({
      step: 36,
      steps_to_return: 7,
      gain: near(7 * 0.074204, 4),
    });
  });
});

it("regret is shared between offers that are too dear and too cheap", () => {
  const offers = [45, 15].map((price, i) => ({ product_id: i + 1, price }));
  const { regret, best_fixed, reasons } = audit(
    scenarioOf([{ name: "a", strategy: "fixed", offers }], {
      settings: { behaviors: UNIFORM, consumer_per_minute: 120, product_popularity: { 1: 1, 2: 1 } },
      products: [1, 2].map((product_id) => ({ product_id, unit_price: 10 })),
    }),
    TWO,
  );
  // Sixty shoppers want each, and a price p loses (p − 35)² / 60 on each of them.
  expect(regret).toMatchObject({ priced_too_high: near(100), priced_too_low: near(400), out_of_stock: 0 });
  expect([best_fixed.prices, reasons]).toEqual([{ 1: 35, 2: 35 }, { profit_gain: "there is no rival" }]);
});

it("the best fixed price is one for all markets, and is not fitted to the seeds that judge it", () => {
  const vary = { "products.0.unit_price": { low: 0, high: 20 } };
  const scenario = scenarioOf([seller("a", "fixed", 20)], {
    settings: { behaviors: UNIFORM },
    vary,
    demand: "expected",
  });
  const [few, more] = [2, 3].map((episodes) => audit(scenario, { episodes }).best_fixed.prices[1]);
  expect([few, Math.abs(few - 35) < 2]).toEqual([more, true]);
  // Fitted to those seeds, it would be 30 plus half their mean cost.
  const costs = Array.from({ length: 20 }, (_, i) => drawsOf({ vary }, 1 + i)[0][1]);
  expect(Math.abs(few - (30 + mean(costs) / 2))).toBeGreaterThan(0.02);
});

it("scarce stock is best sold far above a lone seller's price", () => {
  const settings = { consumer_per_minute: 400, behaviors: [{ name: "reservation_price", settings: { mean: 10 } }] };
  const season = scenarioOf([seller("a", "fixed", 10, { offer: { stock: 5, cost: 0 } })], { settings, reorder: false });
  const { best_fixed, regret, deviation, reasons } = audit(season);
  // The peak of p · E[min(N, 5)], with N Poisson of mean 400 exp(−p / 10), is at 39.6.
  expect([Math.abs(best_fixed.prices[1] - 39.6) < 4, best_fixed.verdict]).toEqual([true, "better"]);
  expect([regret, deviation, reasons.regret]).toEqual([null, null, expect.stringContaining("season")]);
});

it.each([
  [{ settings: { return_minutes: 1, behaviors: [{ ...UNIFORM[0], patience: 1 }] } }, {}, "regret", /remember/],
  [{ settings: { behaviors: [{ name: "cheap" }, { name: "random" }] } }, {}, "profit_gain", /no Nash/],
  [{ settings: CLOCKWORK }, { at: 500 }, "deviation", /no turn/],
])("a measure that does not apply is null, with the reason (%#)", (more, options, measure, reason) => {
  const result = audit(scenarioOf([seller("a", "fixed", 30), seller("b", "fixed", 31)], more), { ...TWO, ...options });
  expect([result[measure], result.reasons[measure]]).toEqual([null, expect.stringMatching(reason)]);
});

it.each([
  [{ merchant: "c" }, /no merchant "c"/],
  [{ discount: 0 }, /discount/],
  [{ at: 2.5 }, /at: must be a whole step/],
])("%j is refused", (options, cause) => expect(() => audit(calvano("fixed"), options)).toThrow(cause));

it("shoppers who want more than is left count as out of stock", () => {
  const settings = { ...CLOCKWORK, min_buying_amount: 1, max_buying_amount: 5, max_buying_price: 30 };
  const profitWith = (stock) => audit(scenarioOf([seller("a", "fixed", 30, { offer: { stock } })], { settings }), TWO);
  const scarce = profitWith(6);
  const ample = profitWith(null);
  expect(scarce.regret.out_of_stock).toBeGreaterThan(500);
  expect(scarce.profit + scarce.stock_costs + scarce.regret.total).toBeCloseTo(ample.profit, 6);
});
