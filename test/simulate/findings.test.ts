import { expect, it } from "vitest";
import { decisionRandom } from "../../lib/base/random.js";
import { planComparison } from "../../lib/market/experiments/compare-plan.js";
import { playInProcess } from "../../lib/market/experiments/rounds.js";
import { planTournament } from "../../lib/market/experiments/tournament.js";
import { Dependence } from "../../lib/simulate/dependence.js";
import { concludeComparison } from "../../lib/simulate/findings/comparison.js";
import { inWholeCents } from "../../lib/simulate/findings/findings.js";
import { concludeTournament } from "../../lib/simulate/findings/tournament.js";
import { CLOCKWORK, scenarioOf, seller } from "../support/scenarios.js";

const asking = (price, more) => scenarioOf([seller("mine", "fixed", price)], { settings: CLOCKWORK, ...more });
const EXACT = { demand: "expected" };
const boardOf = (plan) => playInProcess(plan, () => true);

it.each([
  [
    asking(20, EXACT),
    asking(21, EXACT),
    /B is better: \+60\.00 an episode \(\+10%\), 95% interval \+60\.00 to \+60\.00\.$/,
  ],
  [asking(20, EXACT), asking(19, EXACT), /B is worse: -60\.00 an episode \(-10%\)/],
  [asking(10, EXACT), asking(11, EXACT), /B is better: \+60\.00 an episode, 95%/],
  [asking(20), asking(20.01), /not distinguishable.*use --until-settled\.$/],
  [asking(20), asking(20), /not distinguishable.*the same in every episode\.$/],
])("a comparison is put in words (%#)", (a, b, words) => {
  const { verdicts } = concludeComparison(boardOf(planComparison([a, b], { episodes: 3 })), []).findings;
  expect(verdicts[0]).toMatch(words);
});

it("≈ marks the leads that cannot be told from 0, and no others", () => {
  const merchants = Object.entries({ a: 20, b: 20, c: 30 }).map(([name, price]) => seller(name, "fixed", price));
  const plan = planTournament(scenarioOf(merchants, { settings: CLOCKWORK, ...EXACT }), { episodes: 2 });
  expect(concludeTournament(boardOf(plan)).findings.tables[0].cells.slice(1)).toEqual([
    ["a", "1–2", "450.00", "≈ 0.00 ± 0.00"],
    ["b", "1–2", "450.00", "+450.00 ± 0.00"],
    ["c", "3", "0.00", ""],
  ]);
});

it.each([
  ["rise over the episodes", (i, noise) => i / 20 + noise],
  ["fall over the episodes", (i, noise) => noise - i / 20],
  ["depend on those of the episode before", (i, noise) => (i % 2) * 3 + noise],
  [undefined, (_, noise) => noise],
  [undefined, () => 0.1],
])("a series is said to %s", (words, valueAt) => {
  const series = new Dependence();
  const random = decisionRandom(1, 0);
  for (let i = 0; i < 40; i++) series.add(valueAt(i, random()));
  expect(series.describe()).toBe(words);
});

it("printed parts add up to the cent", () => {
  expect(inWholeCents([0.334, 0.334, 0.335])).toEqual([0.33, 0.33, 0.34]);
  expect(inWholeCents([1.004, -3.004, 1.004, 1.004])).toEqual([1, -2.99, 1, 1]);
});
