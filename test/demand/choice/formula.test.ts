import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { InvalidInputError } from "../../../lib/base/errors.js";
import { Formula } from "../../../lib/demand/choice/formula/compile.js";
import { FormulaSyntaxError } from "../../../lib/demand/choice/formula/syntax.js";
import { purchaseProbabilities } from "../../../lib/index.js";
import { offer, offersAt, onlyBehavior } from "../../support/factories.js";

function valuesOf(text, offers = offersAt(10), period = 0) {
  const { scope, root } = new Formula(text, new Map([["k", 3]]));
  Object.assign(scope, { offers, period });
  return offers.map((_, i) => root.value(i));
}
const demand = (settings, offers, occasion) =>
  purchaseProbabilities(offers, onlyBehavior("formula", settings), undefined, occasion);
const near = (values) => values.map((value) => expect.closeTo(value, 6));

it.each([
  ["-2^2", -4],
  ["2^3^2", 512],
  ["2**-1 * 6", 3],
  ["1 + 2 * 3^2", 19],
  ["(-2)^2", 4],
  ["10 - 4 - 3", 3],
  ["(period - 1) % 7", 6],
  ["0 ? log(-1) : 1 ? 5 : 6", 5],
  ["!0 + (2 && 3) + (0 || 0)", 2],
  ["[1, 2, k][2]", 3],
  ["max(1, 7, 2) - min(4, 1e0)", 6],
  ["exp(log_price) + rival_price(1) + logistic(0) + cos(pi)", 10.5],
])("%s is %d", (text, value) => expect(valuesOf(text)).toEqual(near([value])));

it.each([
  ["5 - prise", /at character 5 \("prise"\): unknown name "prise"; did you mean "price"/],
  ["1 + ln(price)", /character 5 .*did you mean "log"/],
  ["2 price", /character 3 .*expected an operator/],
  ["0,5 * price", /decimal number has a point/],
  ["(,5)", /expected a value/],
  ["min(1 2)", /expected a comma/],
  ["(1 + 2", /at its end/],
  ["price;", /unexpected ";"/],
  ["1 | 2", /no operator \|/],
  ["5 − price", /character 3 .*plain characters/],
  ["10 < price < 30 ? 0.5 : 0", /cannot be chained/],
  ["price > 1 and price < 3", /write &&/],
  ["min(1)", /two or more arguments/],
  ["[1, 2]", /needs an index/],
  ["constructor", /unknown name/],
  ["__proto__", /unknown name/],
  ["toString(1)", /unknown function/],
  ["offer.constructor", /no field of an offer/],
  ["offer.__proto__", /no field of an offer/],
  ['offer["price"]', /expected a field/],
  ["offer.price.constructor", /expected a field/],
  ['"a".length', /expected a field/],
  ["this", /not part of a formula/],
  [`${"(".repeat(33)}1${")".repeat(33)}`, /more than 32 levels/],
  ["-".repeat(1999) + 1, /more than 32 levels/],
  ["1+".repeat(1000) + 1, /at most 2000 characters/],
])("%s is refused", (utility, cause) => expect(() => onlyBehavior("formula", { utility })).toThrow(cause));

it("32 levels and 2,000 characters are allowed", () => {
  expect([`${"(".repeat(32)}1${")".repeat(32)}`, `${"1+".repeat(999)}11`].flatMap((text) => valuesOf(text))).toEqual([
    1, 1010,
  ]);
});

it.each([
  [{}, /probability: give either/],
  [{ utility: "1", probability: "1" }, /not both/],
  [{ utility: "1", parameters: { price: 1 } }, /parameters.price: is a name/],
])("the settings %j are refused", (settings, cause) => expect(() => onlyBehavior("formula", settings)).toThrow(cause));

it.each([
  [
    { utility: "2 * log(price - 15) + 1" },
    /offer "1" of "unknown" at the price 10: "log\(price - 15\)", at character 5, is NaN/,
  ],
  [{ probability: "log(price - 15) > 0" }, /"log\(price - 15\)"/],
  [{ probability: "0.1 / (price - 20) + 1" }, /offer "2" .*"0.1 \/ \(price - 20\)".* is Infinity/],
  [{ utility: "sum(sqrt(15 - price))" }, /offer "2" .*"sqrt/],
  [{ utility: "offer.stars" }, /has no field "stars"/],
  [{ utility: "sum(1, offer.nest)" }, /has no field "nest"/],
  [{ utility: "[1, 2][price]" }, /index is 10, and must be a whole number from 0 to 1/],
  [{ utility: "shock(0.5)" }, /must be a whole number/],
])("%j fails with the offer and the part", (settings, cause) => {
  const offers = [10, 20].map((price, i) => ({ offer_id: i + 1, price }));
  expect(() => demand(settings, offers)).toThrow(cause);
});

it("a utility of −∞ is never picked, a negative probability is 0, and too much is scaled down aloud", () => {
  const offers = offersAt(10, 20, 30);
  expect(demand({ utility: "log(price > 10)" }, offers).probabilities).toEqual(near([0, 1 / 3, 1 / 3]));
  expect(demand({ probability: "(25 - price) / 10" }, offers)).toMatchObject({
    probabilities: near([0.75, 0.25, 0]),
    warnings: [expect.stringContaining("scaled down")],
  });
});

it("offers without a merchant are each other's rivals", () => {
  const offers = [20, 25].map((price, offer_id) => ({ offer_id, price }));
  expect(demand({ probability: "rival_price(0) / 100" }, offers).probabilities).toEqual([0.25, 0.2]);
});

it("shocks are standard normal, follow from the seed, and are 0 without one", () => {
  const shockAt = (period, seed) =>
    100 * demand({ probability: "0.5 + shock(period) / 100" }, offersAt(1), { period, seed }).probabilities[0] - 50;
  const draws = Array.from({ length: 600 }, (_, period) => shockAt(period, 7));
  const moment = (power) => draws.reduce((sum, draw) => sum + draw ** power, 0) / draws.length;
  expect([moment(1), moment(2)]).toEqual([expect.closeTo(0, 0.7), expect.closeTo(1, 0.5)]);
  expect([shockAt(3, 7) === draws[3], shockAt(3, 8) === draws[3], shockAt(3)]).toEqual([true, false, 0]);
  expect(demand({ utility: "shock(period)" }, offersAt(1)).warnings).toEqual([
    expect.stringMatching(/period 0.*without its shocks/),
  ]);
});

it("sums inside sums read each offer a fixed number of times", () => {
  let reads = 0;
  const offers = Array.from({ length: 300 }, () =>
    Object.defineProperty(offer({}), "x", { enumerable: true, get: () => ++reads && 1 }),
  );
  expect([valuesOf("sum(sum(mean(offer.x)))", offers)[0], reads]).toEqual([90_000, 300]);
});

describe("properties", () => {
  // Each generated formula is its text, and a direct reading of it that shares no code with the compiler.
  const leaf = fc.oneof(
    fc.integer({ min: 0, max: 9 }).map((n) => [String(n / 2), () => n / 2]),
    fc.constantFrom(
      ["price", (own) => own.price],
      ["offer.nest", (own) => own.nest],
      ["k", () => 3],
      ["period", () => 4],
      [
        "price_rank",
        (own, all) =>
          0.5 +
          all
            .filter((o) => o.product_id === own.product_id)
            .reduce((n, o) => n + (Math.sign(own.price - o.price) + 1) / 2, 0),
      ],
    ),
  );
  const total = (offers, read) => offers.reduce((sum, other) => sum + read(other), 0);
  const known = (value, ...inputs) => (inputs.some(Number.isNaN) ? Number.NaN : Number(value));
  const BINARY = {
    "+": (a, b) => a + b,
    "-": (a, b) => a - b,
    "*": (a, b) => a * b,
    "/": (a, b) => a / b,
    "^": (a, b) => known(a ** b, a),
    "<": (a, b) => known(a < b, a, b),
    ">=": (a, b) => known(a >= b, a, b),
    "==": (a, b) => known(a === b, a, b),
    "&&": (a, b) => (a === 0 ? 0 : known(b !== 0, a, b)),
    "||": (a, b) => (a === 0 ? known(b !== 0, b) : known(1, a)),
  };
  const { formula } = fc.letrec((tie) => ({
    formula: fc.oneof(
      { maxDepth: 4 },
      leaf,
      fc
        .tuple(tie("formula"), fc.constantFrom(...Object.keys(BINARY)), tie("formula"))
        .map(([[a, f], op, [b, g]]) => [`(${a} ${op} ${b})`, (...at) => BINARY[op](f(...at), g(...at))]),
      fc
        .tuple(fc.constantFrom("exp", "log", "sqrt", "abs", "floor", "sin"), tie("formula"))
        .map(([name, [a, f]]) => [`${name}(-${a})`, (...at) => Math[name](-f(...at))]),
      fc
        .tuple(tie("formula"), tie("formula"), tie("formula"))
        .map(([[a, f], [b, g], [c, h]]) => [
          `(${a} ? ${b} : ${c})`,
          (...at) => known(f(...at) ? g(...at) : h(...at), f(...at)),
        ]),
      tie("formula").map(([a, f]) => [`mean(${a})`, (_, all) => total(all, (other) => f(other, all)) / all.length]),
      tie("formula").map(([a, f]) => [
        `sum(${a}, offer.nest)`,
        (own, all) =>
          total(
            all.filter(({ nest }) => nest === own.nest),
            (other) => f(other, all),
          ),
      ]),
      tie("formula").map(([a, f]) => [
        `rival_price(${a})`,
        (own, all) => {
          const rivals = all.filter((o) => o.product_id === own.product_id && o.merchant_id !== own.merchant_id);
          return rivals.length > 0 ? Math.min(...rivals.map(({ price }) => price)) : f(own, all);
        },
      ]),
    ),
  }));
  const upTo = (max) => fc.integer({ min: 1, max });
  const market = fc.array(fc.record({ price: upTo(6), product_id: upTo(2), merchant_id: upTo(3), nest: upTo(2) }), {
    minLength: 1,
    maxLength: 7,
  });

  it("agrees with an independent evaluator", () => {
    fc.assert(
      fc.property(formula, market, ([text, read], offers) => {
        expect(valuesOf(text, offers, 4)).toEqual(offers.map((own) => read(own, offers)));
      }),
      { seed: 30, numRuns: 2000 },
    );
  });

  it("gives a distribution or a clear error for any text", () => {
    const pieces = fc.constantFrom(
      ...'()[],.?:^*-+!<=&|"; e1'.split(""),
      "offer",
      "sum",
      "price",
      "constructor",
      "**",
      "?.",
    );
    const mutated = fc.tuple(formula, fc.nat(), fc.nat(2), pieces).map(([[text], at, cut, piece]) => {
      const place = at % text.length;
      return text.slice(0, place) + piece + text.slice(place + cut);
    });
    const texts = fc.oneof(
      fc.string({ unit: "binary" }),
      fc.array(pieces).map((list) => list.join("")),
      mutated,
    );
    let accepted = 0;
    fc.assert(
      fc.property(texts, (probability) => {
        try {
          new Formula(probability, new Map([["k", 3]]));
          const { probabilities } = demand(
            { probability, parameters: { k: 3 } },
            [1, 2].map((n) => ({ offer_id: n, price: n, nest: n })),
          );
          accepted++;
          expect(probabilities.every((p) => p >= 0) && total(probabilities, (p) => p) <= 1 + 1e-9).toBe(true);
        } catch (error) {
          if (!(error instanceof FormulaSyntaxError || error instanceof InvalidInputError)) throw error;
          expect(error.message).toMatch(/at character \d+|at its end|at most 2000/);
        }
      }),
      { seed: 30, numRuns: 4000 },
    );
    expect(accepted).toBeGreaterThan(50);
  });
});
