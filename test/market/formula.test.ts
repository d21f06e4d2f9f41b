import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { audit, purchaseProbabilities, scenarioSchema, solve } from "../../lib/index.js";
import { CLOCKWORK, played, scenarioOf, seller } from "../support/scenarios.js";

const example = (name) => JSON.parse(readFileSync(`examples/markets/${name}.json`, "utf8"));
const near = (value, digits = 5) => expect.closeTo(value, digits);
const formula = (settings) => [{ name: "formula", settings }];

function sharesIn(name, occasion) {
  const { settings, merchants } = scenarioSchema.parse(example(name));
  const offers = merchants.map(({ name, offers: [own] }, i) => ({ ...own, offer_id: i, merchant_id: name }));
  return purchaseProbabilities(offers, settings, undefined, occasion).probabilities;
}

describe("the examples have their known answers", () => {
  it.each([
    ["calvano", {}, [0.471377, 0.471377]],
    ["nested-logit", {}, [0.617446, 0.137771, 0.152368]],
    ["weekends", { period: 11 }, [0.5]],
    ["weekends", { period: 12 }, [0.880797]],
    // The appeal has fallen to 1.47, where each offer is as good as buying nothing.
    ["trend-and-shocks", { period: 106 }, [1 / 3, 1 / 3]],
  ])("%s, with %j", (name, occasion, shares) =>
    expect(sharesIn(name, occasion)).toEqual(shares.map((share) => near(share))),
  );

  it.each([
    ["calvano", 1.472927, 1.924981],
    ["linear", 18, 26],
    ["constant-elasticity", 15, 15],
  ])("%s has its Nash and joint prices", (name, nash, joint) => {
    expect(solve(example(name))).toMatchObject({
      nash: { prices: { 1: near(nash) } },
      joint: { prices: { 1: near(joint) } },
    });
  });
});

it("solve takes another period, and says when it has taken 0", () => {
  expect(solve(example("weekends")).warnings).toEqual([expect.stringContaining("period 0")]);
  // p = 10 + 5 (1 + exp(6 − p / 5))
  expect(solve(example("weekends"), undefined, { period: 5 })).toMatchObject({
    joint: { prices: { 1: near(26.0397, 3) } },
    warnings: [],
  });
});

it("searches survive a formula that is undefined at some prices, and a simulation there ends", () => {
  const settings = { behaviors: formula({ probability: "sqrt(40 - price) / 10 + 0 * log(price - 12)" }) };
  const at = (price, strategy = "fixed") => scenarioOf([seller("a", strategy, price)], { settings });
  expect(solve(at(60)).joint.prices[1]).toBeCloseTo(30, 4);
  expect(audit(at(20), { episodes: 2 }).best_fixed.prices[1]).toBe(30);
  expect(played(at(60, "best_response")).merchants[0].revenue % 30).toBe(0);
  expect(() => played(at(60))).toThrow(/offer "1" of "a" at the price 60: "sqrt\(40 - price\)"/);
});

// Half of each period of 10 s wants to pay up to 60, or else up to 30.
const MOODS = formula({ probability: "1 - price / [60, 30][period % 2]", period_minutes: 1 / 6 });

it("tastes change in the middle of a step, also for the regret", () => {
  const scenario = scenarioOf([seller("a", "fixed", 20)], {
    settings: { ...CLOCKWORK, behaviors: MOODS },
    demand: "expected",
    step_seconds: 25,
  });
  expect(played(scenario).merchants[0].units).toBeCloseTo(30 * (2 / 3) + 30 * (1 / 3), 9);
  // The best prices are 35 and 20.
  expect(audit(scenario, { episodes: 2 }).regret.priced_too_low).toBeCloseTo((30 * 15 ** 2) / 60, 6);
});

it("best_response follows the tastes and the shocks of its turn", () => {
  const scenario = scenarioOf([seller("a", "best_response", 20)], {
    settings: { ...CLOCKWORK, behaviors: MOODS },
    demand: "expected",
    step_seconds: 10,
  });
  expect(played(scenario).merchants[0].profit).toBeCloseTo(30 * (25 ** 2 / 60 + 10 ** 2 / 30), 6);
  const shocked = { ...example("trend-and-shocks"), demand: "expected" };
  expect(audit(shocked, { episodes: 3, merchant: "a" })).toMatchObject({ regret: { total: 0 }, profit_gain: null });
});

it("an audit passes on what solve warns of", () => {
  const settings = { behaviors: formula({ probability: "0.2 * (price / 20)^-3 * rival_price(price) / 20" }) };
  const duopoly = scenarioOf([seller("a", "fixed", 20), seller("b", "fixed", 20)], { settings, demand: "expected" });
  expect(audit(duopoly, { episodes: 2 }).warnings.join()).toMatch(/profit gain rests on.*max_buying_price/);
  expect(audit(example("calvano"), { episodes: 2 }).warnings).toEqual([]);
});

it("shoppers may look at the stock, and parameters may vary", () => {
  const behaviors = formula({ probability: "offer.amount > floor_", parameters: { floor_: 0 } });
  const vary = { "settings.behaviors.0.settings.parameters.floor_": { one_of: [4] } };
  const scenario = scenarioOf([seller("a", "fixed", 20, { offer: { stock: 9 } })], { settings: { behaviors }, vary });
  expect(played(scenario).merchants[0].units).toBe(5);
});

it("a simulation warns of scaling and of a label that no offer has, but not of a field that is read", () => {
  const behaviors = formula({ probability: 'offer.stars * (offer.merchant_id != "B")' });
  const { warnings } = played(
    scenarioOf([seller("b", "fixed", 20, { offer: { stars: 4 } })], { settings: { behaviors } }),
  );
  expect(warnings).toEqual([
    expect.stringMatching(/"B", which no offer has; did you mean "b"/),
    expect.stringContaining("scaled down"),
  ]);
});

describe("expected demand with stock", () => {
  const cheapFirst = (more) =>
    played(
      scenarioOf(
        [seller("a", "fixed", 20, { offer: { stock: 25 } }), seller("b", "fixed", 30, { offer: { stock: 20 } })],
        {
          settings: { consumer_per_minute: 60 },
          demand: "expected",
          step_seconds: 60,
          holding_cost_rate: 6,
          ...more,
        },
      ),
    );

  it("sells until it is gone, and sends the rest to the next offer", () => {
    const { merchants, outcomes, warnings } = cheapFirst({ reorder: false });
    expect(warnings).toEqual([expect.stringContaining("steady flow")]);
    // A unit costs 0.1 a second. a holds 12.5 on average for 25 s; b holds 20 for 25 s, and then 10 for 20 s.
    expect(merchants).toMatchObject([
      { units: 25, holding_cost: near(31.25) },
      { units: 20, holding_cost: near(70) },
    ]);
    expect(outcomes).toMatchObject({ bought: near(45), no_offers: near(15), declined: near(0) });
  });

  it("is ordered again at once by a built-in strategy", () => {
    expect(cheapFirst().merchants).toMatchObject([{ units: near(60), order_cost: 750 }, { units: 0 }]);
  });
});
