import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, it } from "vitest";
import { panelSize } from "../../lib/demand/settings/panel-size.js";
import { parseSettings } from "../../lib/demand/settings/parse.js";
import { toStoredForm } from "../../lib/demand/settings/stored-form.js";
import { settingsWarnings } from "../../lib/demand/settings/warnings.js";
import { mixOf } from "../../lib/demand/shoppers/mix.js";
import { Panel } from "../../lib/demand/shoppers/panel.js";
import { mean, played } from "../support/scenarios.js";

function slotsOf(given, seed, count) {
  const settings = parseSettings({ return_minutes: 1, return_spread: 0.8, ...given });
  const panel = new Panel(settings, seed, mixOf(settings));
  return Array.from({ length: count }, (_, index) => panel.slotOf(index));
}

const shareOf = (items, holds) => items.filter(holds).length / items.length;

it.each([0, 2])(
  "a 50/50 mix in a panel of 100 has 48% to 52% of the trips, with patience %i on one side",
  (patience) => {
    const behaviors = [{ name: "cheap", patience }, { name: "random" }];
    for (let seed = 0; seed < 100; seed++) {
      const slots = slotsOf({ behaviors, consumer_per_minute: 100 / (1 + patience / 2) }, seed, 3000);
      const trips = slots.filter(({ tripVisit }) => tripVisit === 1);
      expect(Math.abs(shareOf(trips, ({ entry }) => entry === 0) - 0.5), `seed ${seed}`).toBeLessThan(0.02);
    }
  },
);

it("segments and trips have their shares from the first minute of a large panel", () => {
  const behaviors = [{ name: "cheap", amount: 3, patience: 3 }, { name: "first", amount: 0 }, { name: "random" }];
  const slots = slotsOf({ behaviors, consumer_per_minute: 1000, return_minutes: 1440 }, 1, 3250);
  const trips = slots.filter(({ tripVisit }) => tripVisit === 1);
  expect(Math.abs(trips.length - 1000)).toBeLessThan(30);
  expect([0, 1, 2].map((wanted) => shareOf(trips, ({ entry }) => entry === wanted))).toEqual([
    expect.closeTo(0.75, 1),
    0,
    expect.closeTo(0.25, 1),
  ]);
});

it("a segment too small for one shopper has its weight on average over the seeds", () => {
  const behaviors = [
    { name: "cheap", amount: 998 },
    { name: "random", amount: 2 },
  ];
  const shares = Array.from({ length: 300 }, (_, seed) =>
    shareOf(slotsOf({ behaviors }, seed, 1000), ({ entry }) => entry === 1),
  );
  expect(Math.abs(mean(shares) - 0.002)).toBeLessThan(0.0006);
});

it("each visit follows the same shopper's last, after times that lie evenly around return_minutes", () => {
  const panels = fc.record({ size: fc.integer({ min: 1, max: 600 }), tenths: fc.nat(9), seed: fc.nat() });
  const property = fc.property(panels, ({ size, tenths, seed }) => {
    const given = { consumer_per_minute: size, return_spread: tenths / 10 };
    const slots = slotsOf(given, seed, 4 * size + 400);
    const last = new Map();
    const misplaced = slots.filter(
      ({ index, shopper, previous }) => last.get(shopper) !== previous || !last.set(shopper, index),
    );
    expect([misplaced, last.size]).toEqual([[], size]);
    const gaps = slots.slice(2 * size).map(({ index, previous }) => (index - previous) / size);
    expect(Math.abs(mean(gaps) - 1)).toBeLessThan(0.03);
    if (size < 100) return;
    // The standard deviation of a uniform distribution.
    expect(Math.abs(Math.sqrt(mean(gaps.map((gap) => (gap - 1) ** 2))) - tenths / 10 / Math.sqrt(3))).toBeLessThan(
      0.025,
    );
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});

const HIGH_LOW = JSON.parse(readFileSync("examples/patience/high-low.json", "utf8"));

it.each([
  [0.8, 0.25, 18.29],
  [0.8, 0.5, 18.18],
  [0.8, 0.75, 18.07],
  [0.8, 1, 17.96],
  [0, 0.25, 20],
  [0, 0.5, 15.71],
])("with a spread of %f and return_minutes %f, high-low earns %f a trip", (return_spread, return_minutes, expected) => {
  const arrivals = return_spread === 0 && { arrival_process: "paced", min_wait: 0, max_wait: 0 };
  const scenario = {
    ...HIGH_LOW,
    settings: { ...HIGH_LOW.settings, ...arrivals, duration_minutes: 200, return_minutes, return_spread },
    merchants: [{ name: "shop", strategy: "external", offers: HIGH_LOW.merchants[0].offers }],
  };
  const { merchants, panel } = played(scenario, 1, ({ shop }) => ({
    shop: { prices: { 1: shop.step % 2 ? 30 : 50 } },
  }));
  expect(Math.abs(merchants[0].profit / panel.trips - expected)).toBeLessThan(0.2);
});

it("null is the default, gets a warning where shoppers return, and is not stored", () => {
  const [plain, clockwork, spread] = [{}, { return_minutes: 1 }, { return_minutes: 1, return_spread: 0 }].map((given) =>
    parseSettings(given),
  );
  expect([plain, clockwork, spread].map(settingsWarnings)).toEqual([
    [],
    [expect.stringMatching("set return_spread to 0.8")],
    [],
  ]);
  expect([clockwork, spread].map((settings) => toStoredForm(settings).includes("return_spread"))).toEqual([
    false,
    true,
  ]);
  expect(() => parseSettings({ return_spread: 80 })).toThrow(/return_spread.*0\.9/);
  expect(panelSize({ ...clockwork, consumer_per_minute: 29, return_minutes: 0.5 })).toBe(15);
});

it.each([
  [{ consumer_per_minute: 6, return_minutes: 0.5 }, /panel of 3 shoppers.*may be missing/],
  [{ consumer_per_minute: 0.3, return_minutes: 1 }, /only after 3.33 minutes/],
  [{ return_minutes: null }, /return_spread has no effect/],
  [{ return_minutes: 1 }, /^$/],
])("a mix of 50/30/20 with %j is warned of as %s", (given, warning) => {
  const behaviors = [50, 30, 20].map((amount) => ({ name: "cheap", amount }));
  expect(settingsWarnings(parseSettings({ behaviors, return_spread: 0.8, ...given })).join()).toMatch(warning);
});
