import { describe, expect, it } from "vitest";
import { arrivals } from "../../lib/demand/arrivals/arrivals.js";
import { parseSettings } from "../../lib/demand/settings/parse.js";
import { scenarioSchema } from "../../lib/market/scenario/scenario.js";
import { createSimulation } from "../../lib/market/simulation/simulation.js";
import { scenarioWarnings } from "../../lib/market/warnings/scenario-warnings.js";
import { CALVANO, CLOCKWORK, scenarioOf, seller } from "../support/scenarios.js";

const started = (...args) => {
  const simulation = createSimulation(scenarioOf(...args));
  return Object.assign(simulation, { first: simulation.reset() });
};
const finish = (simulation) => {
  while (!simulation.done) simulation.step();
  return simulation.results();
};
/** The prices of offer 2 that a watcher sees, as it sets these prices of its own. */
const responses = (rival, prices, more) => {
  const simulation = started([seller("me", "external", prices[0]), rival], more);
  return prices.map((price) => simulation.step({ me: { prices: { 1: price } } }).me.offers[1].price);
};

describe("the books", () => {
  it("hold revenue, orders and holding cost, and a bot's rewards add up to its profit", () => {
    const products = [{ product_id: 1, unit_price: 10, fixed_order_cost: 7 }];
    const more = { settings: CLOCKWORK, step_seconds: 30, holding_cost_rate: 6, products };
    const simulation = started([seller("me", "external", 25, { offer: { stock: 3 } })], more);
    const second = simulation.step({}).me;
    expect(second).toMatchObject({
      step: 1,
      seconds: 30,
      offers: [{ amount: 0 }],
      costs: { 1: 10 },
      last: { units: { 1: 3 }, revenue: 75 },
    });
    const last = simulation.step({ me: { orders: { 1: 2 }, prices: { 1: 20.004 } } }).me;
    // Units are held for 0, 1 and 2 s, and then for 0 and 1 s, at 0.1 a second.
    const figures = {
      name: "me",
      units: 5,
      revenue: 115,
      order_cost: 64,
      holding_cost: expect.closeTo(0.4),
      profit: expect.closeTo(50.6),
    };
    expect(simulation.results()).toMatchObject({
      visits: 60,
      outcomes: { bought: 5, no_offers: 55 },
      merchants: [figures],
    });
    expect(last.last.revenue).toBe(40);
    expect([simulation.first.me.last.profit, second.last.profit + last.last.profit, last.done]).toEqual([
      0,
      expect.closeTo(50.6),
      true,
    ]);
  });

  it("refuse a buy of more than is in stock, and a built-in strategy orders again", () => {
    const settings = { ...CLOCKWORK, min_buying_amount: 2, max_buying_amount: 2 };
    const [idle, busy] = ["external", "fixed"].map((plays) =>
      finish(started([seller("a", plays, 20, { offer: { stock: 5 } })], { settings })),
    );
    expect(idle.outcomes).toMatchObject({ bought: 2, out_of_stock: 58 });
    expect(busy.merchants[0]).toMatchObject({ units: 120, order_cost: 1250 });
  });

  it("under expected demand hold the exact fractions, through a profile and a last short step", () => {
    const rate_profile = {
      points: [
        { minute: 0, factor: 0 },
        { minute: 1, factor: 4 },
      ],
    };
    const settings = { behaviors: CALVANO, max_buying_amount: 3, rate_profile };
    const merchants = ["a", "b"].map((name) => seller(name, "fixed", 1.472927, { offer: { cost: 1 } }));
    const results = finish(started(merchants, { settings, demand: "expected", price_step: null, step_seconds: 7 }));
    expect(results.visits).toBeCloseTo(200, 9);
    expect(results.merchants[0].profit / 400).toBeCloseTo(0.222927, 6);
  });
});

describe("strategies", () => {
  it("undercut sees the prices from before the step, and stops at its floor", () => {
    expect(responses(seller("u", "undercut", 30), [20, 15, 5, 5])).toEqual([19.95, 19.95, 14.95, 10]);
    expect(
      responses(seller("u", "undercut", 30, { every: 2, offset: 1, options: { by: 1, floor: 0 } }), [20, 5, 5, 5]),
    ).toEqual([30, 19, 19, 4]);
  });

  it("two_bound jumps at its bounds", () => {
    const rival = seller("t", "two_bound", 1, { options: { low: 15, high: 30 } });
    expect(responses(rival, [20, 15, 31, 30, 30])).toEqual([19.9, 19.9, 30, 30, 29.9]);
  });

  it("random follows the seed, within its range", () => {
    const [a, b, c] = [1, 1, 2].map((seed) =>
      responses(seller("r", "random", 1, { options: { low: 5, high: 6 } }), Array(10).fill(9), { settings: { seed } }),
    );
    expect([a, new Set([...a, ...c]).size > 15, a.every((price) => price >= 5 && price <= 6)]).toEqual([b, true, true]);
  });

  it("best_response undercuts by one step, finds the far peak, and withdraws rather than lose", () => {
    const rival = seller("b", "best_response", 50);
    expect(responses(rival, [23.45, 23.45])).toEqual([23.44, 23.44]);
    const behaviors = [{ name: "cheap" }, { name: "random" }];
    expect(responses(rival, [12], { settings: { behaviors } })).toEqual([80]);
    expect(responses(seller("b", "best_response", 5), [90], { settings: { max_buying_price: 8 } })[0]).toBeGreaterThan(
      8,
    );
  });

  it("two best responders end at the Nash prices", () => {
    const merchants = [
      seller("w", "external", 99),
      ...["a", "b"].map((name) => seller(name, "best_response", 3, { offer: { cost: 1 } })),
    ];
    const simulation = started(merchants, { settings: { behaviors: CALVANO, duration_minutes: 5 }, price_step: null });
    for (let i = 0; i < 40; i++) simulation.step();
    expect(simulation.step().w.offers[1].price).toBeCloseTo(1.472927, 5);
  });
});

describe("the environment", () => {
  const two = (more) =>
    ["a", "b"].map((name, offset) => seller(name, "external", 20, { ...more, offset: more ? offset : 0 }));

  it("gives each episode the next seed, unless one is named", () => {
    const simulation = started(two());
    const visits = [finish(simulation).visits];
    for (const seed of [undefined, 1]) {
      simulation.reset(seed);
      visits.push(finish(simulation).visits);
    }
    expect(visits).toEqual([1, 2, 1].map((seed) => [...arrivals(parseSettings({ duration_minutes: 1 }), seed)].length));
    expect(() => simulation.step()).toThrow("call reset");
  });

  it("asks those whose turn it is, and all at the end", () => {
    const simulation = started(two({ every: 6 }));
    const turns = [simulation.first];
    while (!simulation.done) turns.push(simulation.step());
    expect(
      turns.map((turn) =>
        Object.values(turn)
          .map(({ merchant_id, step }) => merchant_id + step)
          .join(),
      ),
    ).toEqual(["a0", "b1", "a6", "b7", "a12,b12"]);
  });

  it.each([
    [{ a: { prices: { 1: 5, 2: 5 } } }, /step 0: "a" named offer "2"/],
    [{ a: { prices: { 1: 5 } }, b: { prices: { 2: Number.NaN } } }, /"b" gave offer 2 the price NaN/],
    [{ a: { orders: { 1: 0.5 } } }, /not a whole number/],
    [{ a: { price: {} } }, /did you mean "prices"/],
    [{ c: {} }, /"c" is not an external merchant/],
  ])("refuses %j, and applies nothing of it", (answers, message) => {
    const simulation = started(two());
    expect(() => simulation.step(answers)).toThrow(message);
    expect(simulation.step().a).toMatchObject({ step: 1, offers: [{ price: 20 }, { price: 20 }] });
  });
});

describe("a scenario", () => {
  const fixed = seller("a", "fixed", 20);

  it.each([
    [scenarioOf([seller("a", "undercutt", 1)]), /merchants\.0\.strategy.*did you mean "undercut"/],
    [scenarioOf([seller("a", "random", 1, { options: { low: 2, high: 1 } })]), /merchants\.0\.options\.low/],
    [scenarioOf([{ ...fixed, command: ["x"] }]), /either a strategy or a command/],
    [scenarioOf([fixed, fixed]), /merchants\.1\.name/],
    [scenarioOf([seller("a", "fixed", 1, { offer: { product_id: 2 } })]), /offers\.0\.product_id/],
    [scenarioOf([fixed], { settings: { seed: "x" }, step_seconds: 0 }), /settings\.seed.*step_seconds/],
    [scenarioOf(Array(201).fill(fixed)), /1 to 200 merchants/],
    [scenarioOf([seller("a", ["x"], 1)]), /needs the simulate command/],
  ])("is refused, naming the field (%#)", (scenario, message) =>
    expect(() => createSimulation(scenario)).toThrow(message),
  );

  it("is read tolerantly, warns of unknown keys, and can be parsed twice", () => {
    const input = scenarioOf([
      seller("a", "undercut", "20", { every: null, options: { bye: 1 }, offer: { product_id: "1", stok: 1 } }),
    ]);
    const scenario = scenarioSchema.parse(input);
    expect(scenarioSchema.parse(scenario)).toEqual(scenario);
    expect(scenarioWarnings(input, scenario)).toEqual([
      expect.stringMatching(/stok.*"stock"/),
      expect.stringMatching(/bye.*"by"/),
    ]);
  });
});
