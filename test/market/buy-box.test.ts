import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { decisionRandom } from "../../lib/base/random.js";
import { behaviors } from "../../lib/demand/choice/behaviors.js";
import { parseSettings } from "../../lib/demand/settings/parse.js";
import { toStoredForm } from "../../lib/demand/settings/stored-form.js";
import { settingsWarnings } from "../../lib/demand/settings/warnings.js";
import { Choices } from "../../lib/demand/shoppers/choices.js";
import { drawShopper } from "../../lib/demand/shoppers/shopper.js";
import { audit, compare, createSimulation, purchaseProbabilities, solve, tournament } from "../../lib/index.js";
import { offer, offersAt } from "../support/factories.js";
import { CLOCKWORK, played, scenarioOf, seller } from "../support/scenarios.js";

const logit = { name: "multinomial_logit", settings: { coefficients: { intercept: 1.5, price: -2 } } };
const KNOWN = {
  buy_box: { coefficients: { price: -42 } },
  behaviors: [
    { ...logit, amount: 95, sees: "buy_box" },
    { ...logit, amount: 5 },
  ],
};
const boxed = (buy_box, more) => ({
  buy_box: { coefficients: { price: -1 }, ...buy_box },
  behaviors: [{ name: "cheap", sees: "buy_box" }],
  ...more,
});
const sharesUnder = (offers, ...settings) => purchaseProbabilities(offers, parseSettings(boxed(...settings))).buyBox;

it("the known answer holds", () => {
  expect(purchaseProbabilities(offersAt(0.9, 1), parseSettings(KNOWN))).toMatchObject({
    buyBox: [expect.closeTo(0.985226, 6), expect.closeTo(0.014774, 6)],
    probabilities: [expect.closeTo(0.414087, 6), expect.closeTo(0.018218, 6)],
  });
  const nashUnder = (settings) =>
    solve(
      scenarioOf([seller("a", "fixed", 1), seller("b", "fixed", 1)], {
        settings,
        products: [{ product_id: 1, unit_price: 0.7 }],
      }),
    ).nash.prices;
  expect(nashUnder(KNOWN)).toEqual({ 1: expect.closeTo(0.74844, 5), 2: expect.closeTo(0.74844, 5) });
  expect(nashUnder({ behaviors: [logit] })[1]).toBeCloseTo(1.32098, 5);
});

it("each product has one box, among its offers in stock and within max_price", () => {
  const offers = [...offersAt(10, 10, 12, 9), offer({ offer_id: 5, product_id: 2, price: 30 })].with(
    3,
    offer({ offer_id: 4, price: 9, amount: 0 }),
  );
  expect(sharesUnder(offers, { rotates: false })).toEqual([1, 0, 0, 0, 1]);
  expect(sharesUnder(offers, { rotates: false }, { tie_break: "random" })).toEqual([0.5, 0.5, 0, 0, 1]);
  expect(sharesUnder(offers, { max_price: 10 })).toEqual([0.5, 0.5, 0, 0, 0]);
  // Whoever wanted the second product finds no offer, and does not turn to the first.
  expect(purchaseProbabilities(offers, parseSettings(boxed({ max_price: 10 }))).noPurchase).toBe(0.5);
});

describe.each([{}, { product_popularity: { 1: 1, 2: 3 } }])("with %j", (more) => {
  const offers = [
    ...offersAt(20, 21, 23),
    offer({ offer_id: 4, product_id: 2, price: 30, prime: true }),
    offer({ offer_id: 5, product_id: 2, price: 29 }),
  ];
  const producerPrice = () => 11;

  it.each(behaviors)("$name decides as if the featured offer were the whole market", ({ name, example }) => {
    const entry = { name, settings: example };
    const settings = parseSettings(boxed({}, { ...more, behaviors: [{ ...entry, sees: "buy_box" }] }));
    const { probabilities, buyBox } = purchaseProbabilities(offers, settings, producerPrice);
    const choices = new Choices(offers, settings, producerPrice);
    const bought = offers.map(() => 0);
    for (let i = 0; i < 8000; i++) {
      const decision = choices.decide(drawShopper(settings, decisionRandom(1, i)));
      expect(decision.seen).toHaveLength(1);
      if (decision.offer) bought[decision.offer.offer_id - 1] += 1 / 8000;
    }
    for (const [i, own] of offers.entries()) {
      const [alone] = purchaseProbabilities([own], parseSettings({ behaviors: [entry] }), producerPrice).probabilities;
      const wanted = more.product_popularity ? more.product_popularity[own.product_id] / 4 : 0.5;
      expect(probabilities[i]).toBeCloseTo(wanted * buyBox[i] * alone, 12);
      expect(Math.abs(bought[i] - probabilities[i])).toBeLessThan(0.02);
    }
  });
});

it("a sold-out offer in the list does not change who sees which product", () => {
  const settings = parseSettings(boxed({}));
  const offers = [offer({ amount: 0 }), offer({ offer_id: 2, product_id: 2 }), offer({ offer_id: 3 })];
  const pickIn = (listed) => new Choices(listed, settings).decide(drawShopper(settings, () => 0.1)).offer.offer_id;
  expect([pickIn(offers), pickIn(offers.slice(1))]).toEqual([3, 3]);
});

it("a lone seller's equal offers get one price, although only the featured one matters", () => {
  const offers = [20, 20].map((price) => ({ product_id: 1, price }));
  const settings = boxed(
    { rotates: false },
    { behaviors: [{ name: "multinomial_logit", sees: "buy_box" }], duration_minutes: 60 },
  );
  const prices = [];
  const merchants = [{ name: "bot", strategy: "buy_box", offers }, seller("me", "external", 70)];
  played(scenarioOf(merchants, { settings }), 1, ({ me }) => void prices.push(me.offers.map(({ price }) => price)));
  expect(prices.at(-1)[1]).toBe(prices.at(-1)[0]);
});

it("a shopper who comes back meets the box afresh", () => {
  const settings = parseSettings(boxed({}));
  const choices = new Choices(offersAt(20, 20), settings);
  const shopper = { ...drawShopper(settings, () => 0.1), buyDraw: 0.1, lastMerchant: "m1+/=" };
  expect([0.2, 0.8].map((offerDraw) => choices.decide({ ...shopper, offerDraw }).offer.offer_id)).toEqual([1, 2]);
});

it("a box is needed where it is looked at, warned of where it is not, and stored only when in use", () => {
  expect(() => parseSettings({ behaviors: [{ name: "cheap", sees: "buy_box" }] })).toThrow(
    /behaviors\.0\.sees.*buy_box/,
  );
  expect(() => createSimulation(scenarioOf([seller("a", "buy_box", 20)]))).toThrow(
    /merchants\.0\.strategy.*settings\.buy_box/,
  );
  const settings = { buy_box: { coefficients: { prise: -1, "merchant:A": 1, "attribute:stars": 1 } } };
  expect(played(scenarioOf([seller("a", "fixed", 20)], { settings })).warnings.join()).toMatch(
    /nobody looks.*"prise".*"merchant:A".*"stars"/,
  );
  expect(
    settingsWarnings(parseSettings(boxed({}, { behaviors: [{ name: "second_cheap", sees: "buy_box" }] }))),
  ).toEqual([expect.stringContaining("never buys")]);
  expect(toStoredForm(parseSettings())).not.toMatch(/buy_box|sees/);
});

it("bots are told each offer's share, and only where there is a box", () => {
  const merchants = [seller("me", "external", 20), seller("b", "fixed", 21)];
  const seenUnder = (settings) => createSimulation(scenarioOf(merchants, { settings })).reset().me.offers;
  expect(seenUnder(boxed({})).map(({ buy_box }) => buy_box)).toEqual([
    expect.closeTo(0.731, 3),
    expect.closeTo(0.269, 3),
  ]);
  expect(seenUnder({})[0]).not.toHaveProperty("buy_box");
});

it.each(["sampled", "expected"])(
  "a share is the mean over time and products, also when %s demand sells out within a step",
  (demand) => {
    const merchants = [
      seller("a", "external", 20, { offer: { stock: 12 } }),
      {
        name: "b",
        strategy: "fixed",
        offers: [
          { product_id: 1, price: 25 },
          { product_id: 1, price: 26 },
          { product_id: 2, price: 5 },
        ],
      },
    ];
    const products = [1, 2].map((product_id) => ({ product_id, unit_price: 1 }));
    const settings = boxed({ rotates: false }, { ...CLOCKWORK, product_popularity: { 1: 1, 2: 0 } });
    const [a, b] = played(scenarioOf(merchants, { settings, products, demand })).merchants.map(
      ({ buy_box_share }) => buy_box_share,
    );
    // The twelfth shopper comes after 11 s, while a steady flow has sold 12 after 12 s.
    const held = (demand === "sampled" ? 11 : 12) / 60;
    expect([a, b]).toEqual([expect.closeTo(held, 9), expect.closeTo((1 - held + 1) / 2, 9)]);
  },
);

it("the strategy cuts until it has the box, raises while it does, and resets", () => {
  const options = { by: 1, low: 17, high: 23, reset_minutes: 0.5 };
  const pricesAgainst = (rival) => {
    const prices = [];
    const merchants = [seller("bot", "buy_box", 21, { options }), seller("me", "external", rival)];
    played(
      scenarioOf(merchants, { settings: boxed({ rotates: false }) }),
      1,
      ({ me }) => void prices.push(me.offers[0].price),
    );
    return prices.slice(1, 10);
  };
  expect(pricesAgainst(19.5)).toEqual([20, 19, 20, 19, 20, 19, 23, 22, 21]);
  expect(pricesAgainst(10)).toEqual([20, 19, 18, 17, 17, 17, 23, 22, 21]);
  expect(pricesAgainst(40)).toEqual([22, 23, 23, 23, 23, 23, 23, 23, 23]);
});

it("experiments say who had the box, and their field has its strategy", () => {
  const market = (price, settings = boxed({ rotates: false })) =>
    scenarioOf([seller("a", "fixed", price), seller("b", "fixed", 20)], { settings });
  const options = { episodes: 2 };
  const [judged] = compare(market(19), market(21), options).merchants;
  expect([judged.buy_box_share, judged.explanation.buy_box_share]).toEqual([
    { a: 1, b: 0 },
    { a: 1, b: 0 },
  ]);
  expect(audit(market(21), options)).toMatchObject({
    buy_box_share: 0,
    best_fixed: { prices: { 1: 20 }, buy_box_share: 1 },
  });
  expect(tournament(market(19), options).entrants[0]).toMatchObject({
    name: "a",
    duels: { buy_box_share: 1 },
    together: { buy_box_share: 1 },
  });
  const fieldOf = (settings) =>
    compare(market(19, settings), market(21, settings), { ...options, field: true }).field.map(({ rival }) => rival);
  expect(fieldOf()).toEqual([...fieldOf({}), "buy_box"]);
});

it("in the example, the cheapest offer mostly lacks the box", () => {
  const { merchants } = played(JSON.parse(readFileSync("examples/buy-box/steady.json", "utf8")));
  const cheap = merchants.toSorted((a, b) => a.revenue / a.units - b.revenue / b.units)[0];
  expect([cheap.name, cheap.buy_box_share < 0.2]).toEqual(["cheap", true]);
});
