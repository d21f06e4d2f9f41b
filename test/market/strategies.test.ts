import fc from "fast-check";
import { expect, it } from "vitest";
import { parseSettings } from "../../lib/demand/settings/parse.js";
import { scenarioSchema } from "../../lib/market/scenario/scenario.js";
import { Episode } from "../../lib/market/simulation/episode.js";
import { demandOf, Scene } from "../../lib/market/simulation/scene.js";
import { Account } from "../../lib/market/trading/account.js";
import { mean, played, scenarioNamed, scenarioOf, seller } from "../support/scenarios.js";

const sceneOf = (scenario) => new Scene(scenarioSchema.parse(scenario), 1);
function pricesAfter(steps, scenario) {
  const scene = sceneOf(scenario);
  for (let step = 0; step < steps; step++) scene.reprice(step);
  return scene.market.offers.map(({ price }) => price);
}
const reply = (strategy, options, rival, price_step = 1) =>
  pricesAfter(1, scenarioOf([seller("s", strategy, 50, { options }), seller("r", "fixed", rival)], { price_step }))[0];

it("undercut goes a whole step below its rival, and stops at the first step that covers its cost", () => {
  expect(pricesAfter(1, scenarioNamed("undercut-rounded"))).toEqual([20, 19]);
  expect(pricesAfter(20, scenarioNamed("below-floor"))).toEqual([16, 16]);
  expect(reply("undercut", { by: 0 }, 20)).toBe(20);
});

it("on any grid, undercut is below its rival unless its floor forbids it", () => {
  const amount = fc.integer({ min: 1, max: 3000 }).map((mills) => mills / 1000);
  const property = fc.property(
    fc.constantFrom(0.01, 0.05, 0.3, 1, 2.5),
    fc.integer({ min: 1, max: 12 }),
    amount,
    amount,
    (step, steps, by, floor) => {
      const rival = Number((step * steps).toFixed(2));
      const price = reply("undercut", { by, floor }, rival, step);
      expect(price).toBeGreaterThanOrEqual(floor);
      expect(price < rival || price - step < floor - 1e-12).toBe(true);
    },
  );
  fc.assert(property, { seed: 1 });
});

it("two_bound undercuts on the grid, and rounding never takes it below low", () => {
  const bounds = { low: 15.4, high: 30 };
  expect([20, 17, 16].map((rival) => reply("two_bound", bounds, rival))).toEqual([19, 16, 30]);
  expect(reply("two_bound", { ...bounds, by: 2.6 }, 18)).toBe(16);
});

it("a merchant undercuts neither a sold-out rival nor itself", () => {
  const own = { ...seller("u", "undercut", 0), offers: [12, 11].map((price) => ({ product_id: 1, price })) };
  const rivals = [
    seller("gone", "external", 13, { offer: { stock: 0 } }),
    seller("dear", "fixed", 40),
    seller("near", "fixed", 30),
  ];
  for (const merchants of [
    [own, ...rivals],
    [...rivals, own],
  ])
    expect(pricesAfter(1, scenarioOf(merchants)).filter((price) => price === 29.95)).toHaveLength(2);
});

it("a merchant takes no turn before its offset", () => {
  const scenario = scenarioOf([seller("u", "undercut", 30, { offset: 3 }), seller("r", "fixed", 20)]);
  expect([3, 4].map((steps) => pricesAfter(steps, scenario)[0])).toEqual([30, 19.95]);
});

it("best_response answers the shoppers of the present", () => {
  const scene = sceneOf(scenarioOf([seller("b", "best_response", 80)]));
  scene.reprice(0);
  scene.demand = demandOf(scene.scenario, parseSettings({ max_buying_price: 40 }));
  scene.reprice(1);
  expect(scene.market.offers[0].price).toBe(40);
});

it("a new holding cost rate applies from then on", () => {
  const account = new Account("a", 1);
  account.bookOrder(10, 0, 0);
  account.setHoldingCostRate(5, 60_000);
  expect(account.figuresAt(120_000).holding_cost).toBe(60);
});

/** Each step's prices, over a whole episode. */
function pricePath(scenario) {
  const episode = new Episode(scenarioSchema.parse(scenario), 0, 1);
  const path = [];
  for (; !episode.done; path.push(episode.scene.market.offers.map(({ price }) => price))) episode.advance();
  return path;
}
// With a cost of 10, the monopoly price is 22.
const EXPONENTIAL = {
  behaviors: [{ name: "reservation_price", settings: { mean: 12 } }],
  duration_minutes: 60,
  tie_break: "random",
};

it("match follows cuts and rises, starts none, and keeps to its floor", () => {
  expect([20, 60, 4].map((rival) => reply("match", {}, rival))).toEqual([20, 60, 10]);
  expect(pricesAfter(9, scenarioOf([seller("a", "match", 30), seller("b", "match", 30)]))).toEqual([30, 30]);
});

it("bounds default to the cost and the monopoly price", () => {
  const [random, cycling] = ["random", "two_bound"].map((strategy) =>
    pricePath(
      scenarioOf([seller("a", strategy, 15), seller("b", "undercut", 15, { options: { by: 0.77 } })], {
        settings: EXPONENTIAL,
      }),
    ).map(([price]) => price),
  );
  for (const prices of [random, cycling])
    expect([Math.min(...prices) >= 10, Math.min(...prices) < 11, Math.max(...prices)]).toEqual([
      true,
      true,
      expect.closeTo(22, 1),
    ]);
});

it.each([11, 39])("a lone derivative follower climbs from %i to the monopoly price, and stays around it", (start) => {
  const merchant = seller("d", "derivative_follower", start, { options: { by: 0.5, high: 40 } });
  const prices = pricePath(scenarioOf([merchant], { settings: EXPONENTIAL, demand: "expected" })).flat();
  expect(new Set(prices.slice(100))).toEqual(new Set([21.5, 22, 22.5]));
});

it("derivative followers keep prices near the monopoly's, as Greenwald and Kephart found", () => {
  const behaviors = [
    { name: "reservation_price", amount: 3, settings: { distribution: "uniform", low: 30, high: 30 } },
    { name: "reservation_price", settings: { distribution: "uniform", low: 30, high: 30, looks_at: "random" } },
  ];
  const merchants = [14, 17.05, 21].map((price, m) => seller(`d${m}`, "derivative_follower", price));
  const path = pricePath(scenarioOf(merchants, { settings: { ...EXPONENTIAL, behaviors }, demand: "expected" }));
  expect(mean(path.slice(-100).flat())).toBeGreaterThan(28);
});

it("the bandit tries each price once, and then its mistakes grow ever rarer", () => {
  const merchant = seller("b", "bandit", 15, { options: { prices: 4, low: 12, high: 42 } });
  const prices = pricePath(
    scenarioOf([merchant], { settings: { ...EXPONENTIAL, duration_minutes: 2000 }, demand: "expected" }),
  ).flat();
  const mistakes = (turns) => prices.slice(0, turns).filter((price) => price !== 22).length;
  expect(prices.slice(0, 4)).toEqual([12, 22, 32, 42]);
  // UCB1's regret grows with the logarithm of the turns.
  expect(mistakes(24_000) / mistakes(2400)).toSatisfy((growth) => growth > 1.1 && growth < 3);
});

it("two best responders earn the 0.0892 a visit of Greenwald, Kephart and Tesauro", () => {
  const uniform = { distribution: "uniform", low: 0, high: 1 };
  const behaviors = [
    { name: "reservation_price", amount: 3, settings: uniform },
    { name: "reservation_price", settings: { ...uniform, looks_at: "random" } },
  ];
  const merchants = [0, 1].map((offset) =>
    seller(`m${offset}`, "best_response", 0.5, { every: 2, offset, offer: { cost: 0 } }),
  );
  const { visits, merchants: results } = played(
    scenarioOf(merchants, {
      settings: { behaviors, duration_minutes: 2000, tie_break: "random" },
      demand: "expected",
      price_step: 0.002,
    }),
  );
  expect(mean(results.map(({ profit }) => profit / visits))).toBeCloseTo(0.0892, 3);
});

it("best_response prices an offer that is sold out, for when it is back", () => {
  const merchants = [seller("s", "best_response", 50, { offer: { stock: 0 } }), seller("r", "fixed", 20)];
  expect(pricesAfter(1, scenarioOf(merchants, { settings: { behaviors: [{ name: "cheap" }] } }))).toEqual([20, 20]);
});
