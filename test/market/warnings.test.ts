import { expect, it } from "vitest";
import { solve } from "../../lib/market/solve/solve.js";
import { played, scenarioNamed, scenarioOf, seller } from "../support/scenarios.js";

const fixed = (offer = {}) => [seller("a", "fixed", 20, { offer })];
const matching = (patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

it.each([
  [scenarioNamed("above-cap"), [/offers 1 and 2.*max_buying_price \(80\)/, /nothing was sold.*max_buying_price/]],
  [scenarioNamed("capped-logs"), [/"a" priced offer 1 above.*max_buying_price/, /"b" priced offer 2/]],
  [scenarioNamed("extra-visit"), [/opening_visit.*100% more/]],
  [scenarioNamed("undercut-rounded"), [/price_step \(1\).*merchants\.1\.options\.by/]],
  [scenarioNamed("costs-without-stock"), [/holding_cost_rate/, /fixed_order_cost/]],
  [
    scenarioNamed("popularity-unknown"),
    [/product_popularity names product "Lamp"/, /leaves out/, /nothing was sold.*product_popularity/],
  ],
  [scenarioOf(fixed({ price: 0.004 })), [/price_step \(0.01\) rounds the price of offer 1 to 0/]],
  [scenarioOf(fixed({ stock: 0 })), [/nothing was sold.*nothing in stock/]],
  [
    scenarioOf([seller("a", "external", 20, { offer: { stock: 1 } })], {
      settings: { min_buying_amount: 2, max_buying_amount: 2 },
    }),
    [/min_buying_amount/],
  ],
  [scenarioOf(fixed(), { settings: { consumer_per_minute: 0 } }), [/no shopper came/]],
  [scenarioOf(fixed(), { settings: { probability_of_buy: 0 }, demand: "expected" }), [/probability_of_buy/]],
  [scenarioOf(fixed(), { settings: { behaviors: [{ name: "third_cheap" }] } }), [/picked no offer \(behaviors\)/]],
  [scenarioOf([seller("a", "fixed", 20, { offset: 12 })]), [/merchants\.0\.offset/]],
  [
    scenarioOf(fixed(), {
      settings: { behaviors: [{ name: "multinomial_logit", settings: { coefficients: { "merchant:A": 1 } } }] },
    }),
    [/names no merchant; did you mean "merchant:a"/],
  ],
  [scenarioOf(fixed(), { settings: { consumer_per_minute: 99 } }), [/opening_visit/]],
  [scenarioOf(fixed({ price: 80 })), []],
  [scenarioOf([seller("a", "fixed", 20, { offset: 11 })]), []],
  [scenarioNamed("extra-visit", {}, { demand: "expected" }), []],
  [scenarioNamed("extra-visit", { opening_visit: false }), []],
  [scenarioNamed("below-floor"), []],
])("a scenario gets the warnings that it deserves (%#)", (scenario, warnings) => {
  expect(played(scenario).warnings).toEqual(matching(warnings));
});

it("what a bot does during the episode is warned of, each thing once", () => {
  const answer = ({ me }) => ({ me: { prices: { 1: [81, 0.001, 20][me.step % 3] }, why: "x", [`note${me.step}`]: 1 } });
  expect(played(scenarioOf([seller("me", "external", 20)]), 1, answer).warnings).toEqual(
    matching([/"me" priced offer 1 above/, /rounded a price of "me" to 0/, /unknown key "why", which is ignored/]),
  );
});

it("solve gives the scenario's warnings too", () => {
  expect(solve(scenarioNamed("costs-without-stock")).warnings.join()).toMatch(/holding_cost_rate/);
});
