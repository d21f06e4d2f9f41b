import { expect, it } from "vitest";
import { compare } from "../../lib/market/experiments/compare.js";
import { tournament } from "../../lib/market/experiments/tournament.js";
import { CLOCKWORK, mean, played, scenarioOf, seller } from "../support/scenarios.js";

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

it("the interval is Student's, with one degree of freedom less than there are episodes", () => {
  const vary = { "products.0.unit_price": { low: 5, high: 15 } };
  const [a, b] = [24, 26].map((price) => asking(price, { demand: "expected", vary }));
  const gains = [1, 2, 3].map((seed) => played(b, seed).merchants[0].profit - played(a, seed).merchants[0].profit);
  const deviation = Math.sqrt(gains.reduce((sum, gain) => sum + (gain - mean(gains)) ** 2, 0) / 2);
  const [, high] = compare(a, b, { episodes: 3 }).merchants[0].interval;
  expect((high - mean(gains)) / (deviation / Math.sqrt(3))).toBeCloseTo(4.302653, 5);
});

it("a rise that has lost no sale yet is undecided, by at least two purchases' worth", () => {
  const [a, b] = [20, 20.01].map((price) => scenarioOf([seller("mine", "fixed", price)], { settings: CLOCKWORK }));
  const [{ difference, interval, verdict }] = compare(a, b, { episodes: 5 }).merchants;
  // t(4) × √(4 m² / (5 × 4)), where a purchase earns m = 10.01.
  expect([difference, interval[1] - difference, verdict]).toEqual([
    expect.closeTo(0.6, 6),
    expect.closeTo(2.776445 * Math.sqrt((4 * 10.01 ** 2) / 20), 4),
    "undecided",
  ]);
});

it("no percentage is given of a profit that cannot be told from 0", () => {
  const relative = (price) => compare(asking(price), asking(26), { episodes: 4 }).merchants[0].relative;
  expect([relative(10), relative(5), relative(15) > 0]).toEqual([null, null, true]);
});

it("untilSettled stops at the first look that decides, with an interval that allows for all looks", () => {
  const [once, settled] = [{}, { untilSettled: true }].map((options) => compare(asking(15), asking(24), options));
  const margin = ({ merchants: [{ interval, difference }] }) => interval[1] - difference;
  // t(19) at 5% / 7, and at 5%.
  expect([settled.episodes, margin(settled) / margin(once)]).toEqual([20, expect.closeTo(3.0142 / 2.093, 2)]);
  expect(compare(asking(24), asking(24.01), { untilSettled: true, episodes: 50 })).toMatchObject({
    episodes: 50,
    merchants: [{ verdict: "undecided" }, { verdict: "undecided" }],
  });
});

it("against the field, each rival has its own verdict, and the merchant their mean", () => {
  const settings = { ...CLOCKWORK, max_buying_price: 40 };
  const [a, b] = [20, 30].map((price) =>
    scenarioOf([seller("mine", "fixed", price), seller("rival", "fixed", 25)], { settings, demand: "expected" }),
  );
  const { merchants, field } = compare(a, b, { field: true, episodes: 2 });
  // Sixty shoppers take the cheapest offer, and the field's "fixed" stays at 40.
  expect(field.slice(0, 2)).toMatchObject([
    { rival: "scenario", a: expect.closeTo(600), b: 0, verdict: "worse" },
    { rival: "fixed", a: expect.closeTo(600), b: expect.closeTo(1200), verdict: "better" },
  ]);
  expect([field.length, merchants]).toMatchObject([
    8,
    [{ name: "mine", difference: expect.closeTo(mean(field.map(({ difference }) => difference))) }],
  ]);
});

it("a tournament's figures are those of its duels in both orders, and of a shuffled crowd", () => {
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
    episodes: 300,
  });
  for (const { together } of crowd.entrants) expect(Math.abs(together.mean - 333)).toBeLessThan(80);
});

it("a range of ranks leaves out what the paired differences exclude", () => {
  const prices = { a: 20, b: 20, c: 30, d: 35 };
  const merchants = Object.entries(prices).map(([name, price]) => seller(name, "fixed", price));
  const { entrants } = tournament(scenarioOf(merchants, { settings: CLOCKWORK, demand: "expected" }), { episodes: 2 });
  // Of its three rivals, a twin takes 600 from two and 300 from the other, and c takes 1,200 from one.
  expect(entrants.map(({ name, duels }) => [name, duels.ranks, duels.lead && Math.round(duels.lead.mean)])).toEqual([
    ["a", [1, 2], 0],
    ["b", [1, 2], 100],
    ["c", [3, 3], 400],
    ["d", [4, 4], null],
  ]);
});

it("the field does not depend on the price that the first merchant opens with", () => {
  const [sane, silly] = [25, 79].map(
    (price) =>
      tournament(scenarioOf([seller("mine", "fixed", price)], { settings: LOGIT }), { field: true, episodes: 1 })
        .matrix,
  );
  expect(silly.undercut.fixed).toBe(sane.undercut.fixed);
  expect(silly.mine.fixed).toBeLessThan(sane.mine.fixed);
});

it.each([
  [{ every: 2 }, LOGIT, /"every" of entrant "b" differs/],
  [{ offset: 1 }, LOGIT, /"offset" of entrant "b" differs/],
  [
    {},
    { behaviors: [{ name: "multinomial_logit", settings: { coefficients: { price: -0.1, "merchant:b": 1 } } }] },
    /for their names, by the coefficient "merchant:b"/,
  ],
])("a ranking that measures something else gets a warning (%#)", (more, settings, warning) => {
  const merchants = [seller("a", "match", 25), seller("b", "match", 25, more)];
  expect(tournament(scenarioOf(merchants, { settings }), { episodes: 2 }).warnings).toEqual([
    expect.stringMatching(warning),
  ]);
});

it("matches that share shoppers and searches give what each gives alone", () => {
  const merchants = [seller("a", "best_response", 25), seller("b", "best_response", 30), seller("c", "undercut", 28)];
  const settings = { behaviors: [{ name: "multinomial_logit" }, { name: "reservation_price" }] };
  const { matrix } = tournament(scenarioOf(merchants, { settings }), { episodes: 1 });
  for (const own of merchants)
    for (const rival of merchants.filter((other) => other !== own)) {
      const profits = [
        [own, rival],
        [rival, own],
      ].map((pair, seat) => played(scenarioOf(pair, { settings })).merchants[seat].profit);
      expect(matrix[own.name][rival.name]).toBe(mean(profits));
    }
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
  expect([matrix.fixed.b, warnings[0]]).toEqual([0, expect.stringMatching(/offers of entrant "b" differ/)]);
  const opensAtCost = { ...scenario, settings: { ...scenario.settings, max_buying_price: 25 } };
  expect(tournament(opensAtCost, { episodes: 2, field: true }).matrix["fixed (field)"].b).toBe(0);
});

it.each([
  [() => tournament(asking(20), { episodes: 200_001 }), /over the limit of 1000000.*200000 episodes/],
  [() => tournament(scenarioOf(Array.from({ length: 41 }, (_, m) => seller(`m${m}`, "fixed", 20)))), /41 entrants/],
  [() => tournament(scenarioOf([seller("a", "fixed", 20)])), /two entrants/],
  [() => tournament(scenarioOf([seller("a", ["x"], 20)]), { field: true }), /has a command/],
  [() => compare(asking(20), scenarioOf([seller("mine", "external", 20)])), /external/],
  [
    () => compare(asking(20), scenarioOf([seller("new", "fixed", 20), seller("rival", "fixed", 25)]), { field: true }),
    /"mine" is only in A, and "new" only in B/,
  ],
  [() => compare(asking(20), scenarioOf([seller("other", "fixed", 20)])), /nothing to compare/],
])("what cannot be played is refused (%#)", (work, cause) => expect(work).toThrow(cause));
