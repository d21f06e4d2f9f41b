import { expect, it } from "vitest";
import { compare, verdictOn } from "../../lib/market/experiments/compare.js";
import { tournament } from "../../lib/market/experiments/tournament.js";
import { mean, played, scenarioOf, seller } from "../support/scenarios.js";

const LOGIT = { behaviors: [{ name: "multinomial_logit" }], opening_visit: false };
const asking = (price, more = {}) =>
  scenarioOf([seller("mine", "fixed", price), seller("rival", "fixed", 25)], { settings: LOGIT, ...more });

it("about 95% of the intervals cover the true difference", () => {
  const [a, b] = [24, 26].map((price) => played(asking(price, { demand: "expected" })).merchants[0].profit);
  let covered = 0;
  for (let trial = 0; trial < 600; trial++) {
    const [low, high] = compare(asking(24), asking(26), { episodes: 4, seed: 4 * trial }).merchants[0].interval;
    covered += Number(low < b - a && b - a < high);
  }
  // Three standard errors. Normal intervals would cover 86%.
  expect(Math.abs(covered / 600 - 0.95)).toBeLessThan(0.027);
});

it("both scenarios meet A's seeds, and only merchants in both are judged", () => {
  const b = {
    ...asking(30, { settings: { ...LOGIT, seed: 99 } }),
    merchants: [seller("new", "fixed", 40), seller("mine", "fixed", 30)],
  };
  const inB = mean([1, 2, 3].map((seed) => played(b, seed).merchants[1].profit));
  expect(compare(asking(24), b, { episodes: 3 }).merchants).toMatchObject([
    { name: "mine", b: expect.closeTo(inB, 9) },
  ]);
});

it.each([
  [10, [5, 15], /better: \+10\.00 an episode \(\+10%\), 95% interval \+5\.00 to \+15\.00\.$/],
  [-10, [-15, -5], /worse/],
  // The standard deviation is 20 × √20 / 2.093, and (2.8 × 42.7 / 10)² is 144.
  [10, [-10, 30], /not distinguishable.*About 140 episodes/],
  [1e-13, [1e-13, 1e-13], /not distinguishable.*the same in every episode/],
])("a difference of %d in %j is put in words", (difference, interval, words) => {
  expect(verdictOn({ name: "mine", a: 100, b: 100 + difference, difference, interval }, 20)).toMatch(words);
});

it("a tournament's figures are those of its duels in both orders, and of a crowd that rotates", () => {
  // Shoppers take the first of the cheapest offers, so the order of the list matters.
  const merchants = [seller("a", "fixed", 20), seller("b", "fixed", 20), seller("c", "fixed", 15)];
  const { entrants, matrix, warnings } = tournament(scenarioOf(merchants, { demand: "expected" }), { episodes: 3 });
  const near = (row) =>
    Object.fromEntries(Object.entries(row).map(([name, profit]) => [name, expect.closeTo(profit, 6)]));
  expect(matrix).toEqual({
    a: near({ a: 500, b: 500, c: 0 }),
    b: near({ a: 500, b: 500, c: 0 }),
    c: near({ a: 500, b: 500, c: 250 }),
  });
  expect(
    entrants.map(({ name, duels, together }) => [name, Math.round(duels.mean), Math.round(together.mean)]),
  ).toEqual([
    ["c", 500, 500],
    ["a", 250, 0],
    ["b", 250, 0],
  ]);
  expect(warnings).toEqual([]);
  const crowd = tournament(scenarioOf(merchants.with(2, seller("c", "fixed", 20)), { demand: "expected" }), {
    episodes: 3,
  });
  expect(crowd.entrants.map(({ together }) => Math.round(together.mean))).toEqual([333, 333, 333]);
});

it("the field gets the first merchant's drawn offers, and other offers get a warning", () => {
  const scenario = scenarioOf([seller("fixed", "fixed", 25), seller("b", "fixed", 25, { offer: { quality: 2 } })], {
    settings: LOGIT,
    vary: { "merchants.0.offers.0.cost": { one_of: [25] } },
  });
  const { matrix, warnings } = tournament(scenario, { episodes: 2, field: true });
  expect(Object.keys(matrix)).toEqual([
    "fixed",
    "b",
    "fixed (field)",
    "undercut",
    "two_bound",
    "best_response",
    "match",
    "derivative_follower",
    "bandit",
  ]);
  expect([matrix["fixed (field)"].b, warnings[0]]).toEqual([0, expect.stringMatching(/offers of entrant "b" differ/)]);
});

it.each([
  [() => tournament(asking(20), { episodes: 200_001 }), /over the limit of 1000000.*200000 episodes/],
  [() => tournament(scenarioOf(Array.from({ length: 41 }, (_, m) => seller(`m${m}`, "fixed", 20)))), /41 entrants/],
  [() => tournament(scenarioOf([seller("a", "fixed", 20)])), /two entrants/],
  [() => tournament(scenarioOf([seller("a", ["x"], 20)]), { field: true }), /has a command/],
  [() => compare(asking(20), scenarioOf([seller("mine", "external", 20)])), /external/],
  [() => compare(asking(20), scenarioOf([seller("other", "fixed", 20)])), /nothing to compare/],
])("what cannot be played is refused (%#)", (work, cause) => expect(work).toThrow(cause));
