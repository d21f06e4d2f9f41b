import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { decisionRandom } from "../../../lib/base/random.js";
import { behaviors } from "../../../lib/demand/choice/behaviors.js";
import { findFeature } from "../../../lib/demand/choice/features.js";
import { rank } from "../../../lib/demand/choice/ranks.js";
import { parseSettings } from "../../../lib/demand/settings/parse.js";
import { segmentNames } from "../../../lib/demand/settings/segment-names.js";
import { exactDemand } from "../../../lib/demand/shoppers/demand-model.js";
import { drawShopper } from "../../../lib/demand/shoppers/shopper.js";
import { decide, fixture, offer, offersAt, onlyBehavior } from "../../support/factories.js";

const { markets, cases } = fixture("choice-cases.json");
const named = cases.map((c, i) => [`${i} ${c.market} ${c.settings.behaviors.map((b) => b.name)}`, c]);
const shares = (offers, settings) => exactDemand(offers, settings).probabilities;
const near = (values, digits = 6) => values.map((value) => expect.closeTo(value, digits));

describe("worked cases", () => {
  it("has all 84", () => expect(cases).toHaveLength(84));

  it.each(named)("%s: probabilities", (_, { market, settings, probabilities }) => {
    const tolerance = settings.behaviors[0].name === "scoring_based" ? 1e-3 : 1e-6;
    const actual = shares(markets[market], parseSettings(settings));
    expect(actual).toHaveLength(probabilities.length);
    for (const [i, p] of probabilities.entries()) expect(Math.abs(actual[i] - p)).toBeLessThan(tolerance);
  });

  it.each(named)("%s: sampling agrees", (_, { market, settings, probabilities }) => {
    const offers = markets[market];
    const parsed = parseSettings(settings);
    const draws = 3000;
    const counts = offers.map(() => 0);
    for (let index = 0; index < draws; index++) {
      const picked = decide(offers, parsed, drawShopper(parsed, decisionRandom(7, index))).offer;
      if (picked) counts[offers.indexOf(picked)]++;
    }
    for (const [i, p] of probabilities.entries()) {
      expect(Math.abs(counts[i] - draws * p)).toBeLessThanOrEqual(4.5 * Math.sqrt(draws * p * (1 - p)) + (p ? 1 : 0));
    }
  });
});

describe("logits", () => {
  it("reproduces the demand of Calvano et al.", () => {
    const settings = onlyBehavior("multinomial_logit", { coefficients: { intercept: 8, price: -4 } });
    expect(shares(offersAt(1.472927, 1.472927), settings)).toEqual(near([0.471377, 0.471377], 5));
  });

  it.each([
    ["logistic", [0.267, 0.329, 0.405]],
    ["legacy", [0.344, 0.333, 0.323]],
  ])("gives the documented %s shares", (formula, expected) => {
    expect(shares(offersAt(10, 20, 30), onlyBehavior("logit_coefficients", { formula }))).toEqual(near(expected, 2.8));
  });

  it.each([
    ["logit_coefficients", -5000, [1 / (1 + 1 / Math.E), 1 / (1 + Math.E)]],
    ["logit_coefficients", 5000, [0.5, 0.5]],
    ["multinomial_logit", 5000, [1 / (1 + 1 / Math.E), 1 / (1 + Math.E)]],
    ["multinomial_logit", -5000, [0, 0]],
  ])("%s stays right at an intercept of %d", (name, intercept, expected) => {
    const settings = onlyBehavior(name, { coefficients: { intercept, price: -1 } });
    expect(shares(offersAt(10, 11), settings)).toEqual(near(expected, 9));
  });

  it("gives a constant elasticity with log_price, and stays defined at a price of 0", () => {
    const settings = onlyBehavior("multinomial_logit", { coefficients: { log_price: -2 }, outside_option: false });
    expect([shares(offersAt(10, 20), settings), shares(offersAt(0, 20), settings)]).toEqual([
      near([0.8, 0.2]),
      near([1, 0]),
    ]);
  });

  it("sells nothing when the legacy coefficients sum to 0", () => {
    const settings = onlyBehavior("logit_coefficients", { formula: "legacy", coefficients: { intercept: 1, x: -1 } });
    expect(shares(offersAt(10, 11), settings)).toEqual([0, 0]);
  });
});

describe("properties", () => {
  const seeded = { seed: 20, numRuns: 300 };
  const market = fc
    .array(
      fc.record({
        price: fc.oneof(fc.constantFrom(10, 20, 90), fc.double({ min: 0, max: 120, noNaN: true })),
        quality: fc.integer({ min: 1, max: 4 }),
        product_id: fc.integer({ min: 1, max: 3 }),
        amount: fc.integer({ min: 0, max: 3 }),
        prime: fc.boolean(),
      }),
      { maxLength: 12 },
    )
    .map((rows) => rows.map((row, i) => offer({ ...row, offer_id: i })));
  const settingsOf = (name) => onlyBehavior(name, name === "formula" ? { probability: "price_rank / 9 - 0.2" } : {});
  const anyBehavior = fc.constantFrom(...behaviors.map(({ name }) => name));

  it("gives a distribution that spares sold-out and unaffordable offers", () => {
    fc.assert(
      fc.property(market, anyBehavior, (offers, name) => {
        const { probabilities, noPurchase } = exactDemand(offers, settingsOf(name), () => 15);
        expect(probabilities.reduce((a, b) => a + b, noPurchase)).toBeCloseTo(1, 9);
        for (const [i, p] of probabilities.entries()) {
          if (offers[i].amount === 0 || offers[i].price > 80) expect(p).toBe(0);
          else expect(p).toBeGreaterThanOrEqual(0);
        }
      }),
      seeded,
    );
  });

  it("treats sold-out offers as absent", () => {
    fc.assert(
      fc.property(market, anyBehavior, (offers, name) => {
        const stocked = offers.filter(({ amount }) => amount > 0);
        const all = shares(offers, settingsOf(name));
        expect(all.filter((_, i) => offers[i].amount > 0)).toEqual(shares(stocked, settingsOf(name)));
      }),
      seeded,
    );
  });

  it("ranks as counting does", () => {
    const value = fc.oneof(fc.integer({ min: 0, max: 5 }), fc.double({ min: 0, max: 1e12, noNaN: true }));
    fc.assert(
      fc.property(fc.array(value, { maxLength: 200, size: "max" }), (values) => {
        const { lower, equal } = rank(Float64Array.from(values));
        expect([...lower]).toEqual(values.map((own) => values.filter((other) => other < own).length));
        expect([...equal]).toEqual(values.map((own) => values.filter((other) => other === own).length));
      }),
      seeded,
    );
  });

  it("marks as cheapest exactly the offers of price rank 1", () => {
    fc.assert(
      fc.property(market, (offers) => {
        const ranks = [...findFeature("price_rank").values(offers)];
        expect([...findFeature("is_cheapest").values(offers)]).toEqual(ranks.map((place) => Number(place === 1)));
      }),
      seeded,
    );
  });

  it.each([
    { price_factor: [0.5, 2], quality_factor: [0, 12], willingness: [10, 60] },
    { price_factor: [-1, 1], quality_factor: [-4, 4], willingness: [5, 5] },
    { price_factor: [0, 0], quality_factor: [1, 2], willingness: [0, 3] },
    { price_factor: [1, 1], quality_factor: [5, 5], willingness: [25, 25] },
  ])("scoring_based matches drawing %j directly", (ranges) => {
    const offers = [
      [30, 1],
      [20, 2],
      [20, 1],
      [8, 4],
      [15, 2],
      [20, 1],
    ].map(([price, quality]) => offer({ price, quality }));
    const random = decisionRandom(3, 0);
    const counts = offers.map(() => 0);
    for (let n = 0; n < 50_000; n++) {
      const [a, b, w] = Object.values(ranges).map(([low, high]) => low + random() * (high - low));
      const scores = offers.map(({ price, quality }) => a * price + b * quality);
      if (Math.min(...scores) <= w) counts[scores.indexOf(Math.min(...scores))] += 1 / 50_000;
    }
    expect(shares(offers, onlyBehavior("scoring_based", ranges))).toEqual(near(counts, 1.8));
  });
});

describe("shoppers", () => {
  it("asks evenly for each amount in the range", () => {
    const settings = parseSettings({ min_buying_amount: 2, max_buying_amount: 4 });
    const counts = {};
    for (let index = 0; index < 9000; index++) {
      const { amount } = drawShopper(settings, decisionRandom(1, index));
      counts[amount] = (counts[amount] ?? 0) + 1 / 9000;
    }
    const third = expect.closeTo(1 / 3, 1.5);
    expect(counts).toEqual({ 2: third, 3: third, 4: third });
  });

  it("names the price cap as a reason only if an offer is above it", () => {
    const settings = onlyBehavior("third_cheap", {}, { max_buying_price: 15 });
    const reasonAt = (...prices) =>
      decide(offersAt(...prices), settings, drawShopper(settings, decisionRandom(1, 0))).reason;
    expect(reasonAt(10, 12)).toBe("picked no offer");
    expect(reasonAt(10, 12, 20)).toBe("picked no offer within max_buying_price");
  });

  it("treats a repeated name as segments, at any size of weight", () => {
    const segment = (n, amount) => ({ name: "n_cheap", amount, settings: { n } });
    const settings = parseSettings({ behaviors: [segment(1, 0.5e308), segment(2, 1.5e308)] });
    expect(shares(offersAt(10, 20), settings)).toEqual(near([0.25, 0.75]));
  });

  it("splits evenly between equal prices at a sensitivity of 0", () => {
    expect(shares(offersAt(9, 9), onlyBehavior("prefer_cheap", { price_sensitivity: 0 }))).toEqual([0.5, 0.5]);
  });
});

it("an offer at exactly max_buying_price is bought, by every behavior that would pick it", () => {
  for (const name of ["cheap", "prefer_cheap", "multinomial_logit"]) {
    const at = (price) => shares(offersAt(price), onlyBehavior(name, {}, { max_buying_price: 15 }))[0];
    expect([at(15) > 0, at(15.01)], name).toEqual([true, 0]);
  }
});

it("gives every segment a name of its own", () => {
  const entries = [{ name: "cheap" }, { name: "cheap" }, { name: "random", label: "cheap #1" }, { name: "first" }];
  expect(segmentNames(entries)).toEqual(["cheap #2", "cheap #3", "cheap #1", "first"]);
});

describe("tie_break: random", () => {
  it.each([
    ["cheap", {}, [0, 0.5, 0.5, 0]],
    ["second_cheap", {}, [0, 0.5, 0.5, 0]],
    ["third_cheap", {}, [0.5, 0, 0, 0.5]],
    ["expensive", {}, [0.5, 0, 0, 0.5]],
    ["cheapest_best_quality", {}, [0, 0.5, 0.5, 0]],
    ["scoring_based", {}, [0, 0.5, 0.5, 0]],
    ["sigmoid_distribution_price", { producer_prices: { 1: 5 } }, [0, 0.25, 0.25, 0]],
    ["reservation_price", { distribution: "uniform", high: 20 }, [0, 0.25, 0.25, 0]],
    ["first", {}, [1, 0, 0, 0]],
    ["cheap_and_prime", {}, [0, 0, 0, 0]],
  ])("splits the pick of %s", (name, settings, expected) => {
    expect(shares(offersAt(20, 10, 10, 20), onlyBehavior(name, settings, { tie_break: "random" }))).toEqual(
      near(expected),
    );
  });
});

describe("reservation_price", () => {
  it.each([
    [{ mean: 20 }, [0, Math.exp(-0.5)]],
    [{ mean: 20, looks_at: "random" }, [Math.exp(-1.5) / 2, Math.exp(-0.5) / 2]],
    [{ distribution: "uniform", low: 15, high: 35, looks_at: "random" }, [0.125, 0.5]],
    [{ distribution: "uniform", low: 10, high: 10 }, [0, 1]],
    [{ distribution: "normal", mean: 15, std: 5 }, [0, 0.841345]],
    [{ distribution: "normal", mean: 9, std: 0 }, [0, 0]],
    [{ mean: 0 }, [0, 0]],
  ])("with %j", (settings, expected) => {
    expect(shares(offersAt(30, 10), onlyBehavior("reservation_price", settings))).toEqual(near(expected));
  });

  it("refuses a range that is upside down", () => {
    expect(() => onlyBehavior("reservation_price", { distribution: "uniform", low: 70 })).toThrow(
      "settings.low: must be at most high",
    );
  });
});
