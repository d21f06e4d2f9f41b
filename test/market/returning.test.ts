import { expect, it } from "vitest";
import { parseSettings } from "../../lib/demand/settings/parse.js";
import { toStoredForm } from "../../lib/demand/settings/stored-form.js";
import { settingsWarnings } from "../../lib/demand/settings/warnings.js";
import { arrivals, createSimulation, solve } from "../../lib/index.js";
import { CLOCKWORK, played, scenarioOf, seller } from "../support/scenarios.js";

const uniform = (patience, amount = 1) => ({
  name: "reservation_price",
  amount,
  patience,
  settings: { distribution: "uniform", low: 0, high: 1 },
});
const monopoly = (plays, price, settings) =>
  scenarioOf([seller("shop", plays, price, { offer: { cost: 0 } })], {
    step_seconds: 60,
    price_step: null,
    settings: { ...CLOCKWORK, consumer_per_minute: 1000, duration_minutes: 200, return_minutes: 1, ...settings },
  });

it.each([0, 1, 5])("at a constant price, patience %i changes no sale", (patience) => {
  const { outcomes, panel, visits } = played(
    monopoly("fixed", 0.6, { behaviors: [uniform(patience)], duration_minutes: 50 }),
    1,
  );
  expect(visits / 50_000).toBeCloseTo(1 + patience, 3);
  expect(panel.trips / 50_000).toBeCloseTo(1, 3);
  expect(outcomes.bought / panel.trips).toBeCloseTo(0.4, 2);
  expect(panel.bought_after_waiting).toBe(0);
});

it.each([
  [1, 2 / 7],
  [0, 11 / 49],
])("with patience %i, alternating 5/7 and 3/7 earns %f a trip", (patience, expected) => {
  const alternate = ({ shop }) => ({ shop: { prices: { 1: shop.step % 2 ? 3 / 7 : 5 / 7 } } });
  const { merchants, panel } = played(monopoly("external", 1, { behaviors: [uniform(patience)] }), 1, alternate);
  expect(Math.abs(merchants[0].profit / panel.trips - expected)).toBeLessThan(0.002);
  expect(panel.bought_after_waiting / panel.trips).toBeCloseTo(patience / 7, 2);
});

it.each([
  [2, [0.7556, 0.2039]],
  [0, [0.5685, 0.2686]],
])("loyalty of %i gives the long-run shares %j", (bought_last_time, shares) => {
  const behaviors = [
    { name: "multinomial_logit", settings: { coefficients: { intercept: 5, price: -0.15, bought_last_time } } },
  ];
  const settings = { behaviors, consumer_per_minute: 1000, return_minutes: 0.1, duration_minutes: 300 };
  const { merchants, visits } = played(
    scenarioOf([seller("a", "fixed", 25), seller("b", "fixed", 30)], { settings }),
    1,
  );
  for (const [m, share] of shares.entries()) expect(merchants[m].units / visits).toBeCloseTo(share, 2);
});

it("amount counts trips, from the first minute on", () => {
  const behaviors = [
    { name: "first", amount: 1, patience: 3 },
    { ...uniform(0, 3), settings: { distribution: "uniform", high: 0 } },
  ];
  const { outcomes, panel, visits } = played(
    monopoly("fixed", 1, { behaviors, consumer_per_minute: 30_000, duration_minutes: 1 }),
    1,
  );
  expect(visits / 30_000).toBeCloseTo(1.75, 3);
  expect(panel.trips / 30_000).toBeCloseTo(1, 1);
  expect(outcomes.bought / panel.trips).toBeCloseTo(0.25, 1);
  expect([
    ...arrivals(parseSettings({ ...CLOCKWORK, behaviors, return_minutes: 1, duration_minutes: 1 }), 1),
  ]).toHaveLength(105);
});

it("a buyer who has waited takes either of two equal offers", () => {
  const behaviors = [{ ...uniform(1), settings: { ...uniform().settings, looks_at: "random" } }];
  const scenario = monopoly("external", 1, { behaviors, duration_minutes: 20 });
  scenario.merchants.push({ ...scenario.merchants[0], name: "twin" });
  const priceIn = (step) => (step % 2 ? 0 : 0.5);
  const { merchants } = played(scenario, 1, ({ shop: { step } }) => ({
    shop: { prices: { 1: priceIn(step) } },
    twin: { prices: { 2: priceIn(step) } },
  }));
  expect(merchants[0].units / merchants[1].units).toBeCloseTo(1, 1);
});

it("refuses what cannot be done, and warns of what misleads", () => {
  const behaviors = [uniform(2)];
  expect(() => parseSettings({ return_minutes: 200_000 })).toThrow(
    /return_minutes.*20000000 shoppers; the limit is 10000000/,
  );
  expect(() => parseSettings({ return_minutes: 1, behaviors, consumer_per_minute: 30_000 })).toThrow(
    /3 visits of a trip/,
  );
  expect(() => createSimulation({ ...monopoly("fixed", 1), demand: "expected" })).toThrow(/settings.return_minutes/);
  expect(solve(monopoly("fixed", 1, { behaviors })).warnings.join()).toMatch(/describes a first visit/);
  const warnings = (settings) => settingsWarnings(parseSettings(settings)).join();
  expect(warnings({ behaviors })).toMatch(/patience has no effect/);
  expect(warnings({ return_minutes: 0.05 })).toMatch(/so short/);
  expect(warnings({ return_minutes: 1, return_spread: 0.8, behaviors })).toBe("");
});

it("stores neither field unless it is in use", () => {
  expect(toStoredForm(parseSettings({ behaviors: [uniform(0)] }))).not.toMatch(/patience|return_minutes/);
  expect(toStoredForm(parseSettings({ behaviors: [uniform(2)], return_minutes: 1 }))).toMatch(
    /"patience":2.*"return_minutes":1/,
  );
});
