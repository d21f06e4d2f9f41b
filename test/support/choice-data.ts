import { expect } from "vitest";
import { decisionRandom } from "../../lib/base/random.js";
import { drawShopper } from "../../lib/demand/shoppers/shopper.js";
import { decide, offer, onlyBehavior } from "./factories.js";

export const CHOICE_COLUMNS = ["visit", "product_id", "merchant_id", "price", "quality", "prime", "chosen"];

/** Rows of `CHOICE_COLUMNS`: what real shoppers chose in random markets. */
export function choiceRows(visits, behaviorSettings) {
  const settings = onlyBehavior("multinomial_logit", behaviorSettings);
  return Array.from({ length: visits }, (_, visit) => {
    const random = decisionRandom(5, visit);
    const offers = ["+ann/=", "Zoë’s", "cy", "+ann/=", "cy"].map((merchant_id, i) =>
      offer({
        merchant_id,
        product_id: i < 3 ? 1 : 2,
        price: 10 + Math.floor(random() * 80) / 4,
        quality: 1 + Math.floor(random() * 3),
        prime: random() < 0.5,
      }),
    );
    const { offer: chosen } = decide(offers, settings, drawShopper(settings, random));
    return offers.map((o) => [
      visit,
      o.product_id,
      o.merchant_id,
      o.price,
      o.quality,
      Number(o.prime),
      Number(o === chosen),
    ]);
  }).flat();
}

export const csv = (rows, delimiter = ",", lineEnd = "\n") => rows.map((row) => row.join(delimiter) + lineEnd).join("");

export function expectSameFit(actual, { terms, logLikelihood, nullLogLikelihood, observations }) {
  expect(actual).toMatchObject({
    terms: terms.map(({ name, coefficient, standardError }) => ({
      name,
      coefficient: expect.closeTo(coefficient, 7),
      standardError: expect.closeTo(standardError, 6),
    })),
    logLikelihood: expect.closeTo(logLikelihood, 5),
    nullLogLikelihood: expect.closeTo(nullLogLikelihood, 5),
    observations,
  });
}
