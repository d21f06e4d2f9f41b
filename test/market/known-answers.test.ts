import fc from "fast-check";
import { expect, it } from "vitest";
import { createSimulation } from "../../lib/market/simulation/simulation.js";
import { mean, played, scenarioNamed, scenarioOf, seller } from "../support/scenarios.js";

const meanOver = (episodes, figure) => mean(Array.from({ length: episodes }, (_, seed) => figure(seed)));

it("without the opening visit, an episode has its expected number of shoppers", () => {
  const units = (opening_visit) => {
    const scenario = scenarioNamed("extra-visit", { opening_visit });
    return meanOver(2000, (seed) => played(scenario, seed).merchants[0].units);
  };
  expect([units(false), units(true)]).toEqual([expect.closeTo(1, 1), expect.closeTo(2, 1)]);
});

it("Gallego and van Ryzin's policy earns its proven value", () => {
  const value = (units, minutes) => {
    let total = 1;
    let term = 1;
    for (let i = 1; i <= units; i++) {
      term *= (10 * minutes) / Math.E / i;
      total += term;
    }
    return 10 * Math.log(total);
  };
  const policy = ({ s: { offers, seconds } }) => {
    const units = offers[0].amount;
    const minutes = 1 - seconds / 60;
    return { s: { prices: { 1: 10 + value(units, minutes) - value(units - 1, minutes) } } };
  };
  const scenario = scenarioNamed("season", { opening_visit: false });
  expect(value(5, 1)).toBeCloseTo(34.962, 3);
  // Three standard errors.
  expect(Math.abs(meanOver(5000, (seed) => played(scenario, seed, policy).merchants[0].profit) - 34.962)).toBeLessThan(
    0.75,
  );
});

it("the rewards after reset add up to the profit in the books", () => {
  const merchant = fc.record({
    every: fc.integer({ min: 1, max: 15 }),
    offset: fc.nat(11),
    offer: fc.record({ stock: fc.option(fc.nat(120)) }),
  });
  const property = fc.property(fc.array(merchant, { minLength: 1, maxLength: 3 }), fc.nat(9), (plans, ordered) => {
    const merchants = plans.map((plan, m) => seller(`m${m}`, "external", 20, plan));
    const settings = { behaviors: [{ name: "random" }] };
    const simulation = createSimulation(scenarioOf(merchants, { settings, holding_cost_rate: 0.3 }));
    const rewards = plans.map(() => 0);
    for (let seen = simulation.reset(); !simulation.done; ) {
      const orders = Object.entries(seen).map(([name, { costs }]) => [
        name,
        { orders: { [Object.keys(costs)[0]]: ordered } },
      ]);
      seen = simulation.step(Object.fromEntries(orders));
      for (const [name, { last }] of Object.entries(seen)) rewards[Number(name[1])] += last.profit;
    }
    expect(rewards).toEqual(simulation.results().merchants.map(({ profit }) => expect.closeTo(profit, 6)));
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

it("a late first turn leaves the first stock to the first reward", () => {
  const simulation = createSimulation(scenarioNamed("offset-reward"));
  let total = simulation.reset().agent.last.profit * 1e6;
  while (!simulation.done) total += simulation.step().agent.last.profit;
  expect(total).toBe(1000);
});
