import fc from "fast-check";
import { expect, it } from "vitest";
import { parseSettings } from "../../lib/demand/settings/parse.js";
import { Account } from "../../lib/market/account.js";
import { scenarioSchema } from "../../lib/market/scenario.js";
import { demandOf, Scene } from "../../lib/market/scene.js";
import { scenarioNamed, scenarioOf, seller } from "../support/scenarios.js";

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
