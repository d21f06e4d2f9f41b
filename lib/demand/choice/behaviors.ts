import * as z from "zod";
import { dictionary, flag, LARGEST, numeric, oneOf, signedNumber, withDefault } from "../../base/fields.js";
import { type Behavior, defineBehavior } from "./behavior.js";
import { prices } from "./features.js";
import { legacyLogit } from "./legacy-logit.js";
import { logSigmoid, softmax, utilities, utilityFields, utilityWarnings } from "./logit.js";
import { column, type Offer } from "./offer.js";
import { positionOfPlace } from "./ranks.js";
import { scoringProbabilities } from "./scoring.js";
import { argMax, maximum, normalize, single, vector } from "./vectors.js";

const NEVER = Number.NEGATIVE_INFINITY;
const nonNegative = numeric({ min: 0, max: LARGEST });

const pickHighest = (offers: readonly Offer[], appeal: (offer: Offer) => number): Float64Array =>
  single(offers.length, argMax(column(offers, appeal)));

const pickPlace = (offers: readonly Offer[], place: number): Float64Array =>
  single(offers.length, positionOfPlace(prices(offers), place));

function pickCheapestOfBestQuality(offers: readonly Offer[], eligible: (offer: Offer) => boolean): Float64Array {
  const best = -maximum(column(offers, (offer) => (eligible(offer) ? -offer.quality : NEVER)));
  return pickHighest(offers, (offer) => (eligible(offer) && offer.quality === best ? -offer.price : NEVER));
}

function range(low: number, high: number): z.ZodType<[number, number]> {
  const error = "must be [low, high], with low at most high";
  return withDefault(
    z.tuple([signedNumber, signedNumber], { error }).refine(([from, to]) => from <= to, { error }),
    [low, high],
  );
}

/** The registry from which the catalogue, validation, sampling and preview all follow. */
export const behaviors: readonly Behavior[] = [
  defineBehavior({
    name: "first",
    description: "Takes the first offer in the marketplace's list.",
    probabilities: (offers) => single(offers.length, 0),
  }),
  defineBehavior({
    name: "random",
    description: "Takes any offer, each as likely as the next.",
    probabilities: (offers) => new Float64Array(offers.length).fill(1 / offers.length),
  }),
  defineBehavior({
    name: "cheap",
    description: "Takes the cheapest offer.",
    probabilities: (offers) => pickHighest(offers, (offer) => -offer.price),
  }),
  defineBehavior({
    name: "second_cheap",
    description: "Takes the second-cheapest offer, if there are two or more.",
    probabilities: (offers) => pickPlace(offers, 2),
  }),
  defineBehavior({
    name: "third_cheap",
    description: "Takes the third-cheapest offer, if there are three or more.",
    probabilities: (offers) => pickPlace(offers, 3),
  }),
  defineBehavior({
    name: "n_cheap",
    description: "Takes the offer in place n by price, if there are that many.",
    settings: { n: withDefault(numeric({ min: 1, whole: true }), 4).describe("the place, where 1 is the cheapest") },
    probabilities: (offers, { n }) => pickPlace(offers, n),
  }),
  defineBehavior({
    name: "expensive",
    description: "Takes the dearest offer.",
    probabilities: (offers) => pickHighest(offers, (offer) => offer.price),
  }),
  defineBehavior({
    name: "cheap_and_prime",
    description: "Takes the cheapest offer that has prime shipping.",
    probabilities: (offers) => pickHighest(offers, (offer) => (offer.prime ? -offer.price : NEVER)),
  }),
  defineBehavior({
    name: "cheapest_best_quality",
    description: "Looks only at the best quality on offer, and takes the cheapest.",
    probabilities: (offers) => pickCheapestOfBestQuality(offers, () => true),
  }),
  defineBehavior({
    name: "cheapest_best_quality_with_prime",
    description: "Looks only at the best quality that has prime shipping, and takes the cheapest.",
    probabilities: (offers) => pickCheapestOfBestQuality(offers, (offer) => offer.prime),
  }),
  defineBehavior({
    name: "prefer_cheap",
    description: "May take any affordable offer; the further below the dearest of them, the likelier.",
    defaultAmount: 100,
    settings: {
      price_sensitivity: withDefault(nonNegative, 1).describe("added to each weight, so more means price matters less"),
    },
    probabilities(offers, { price_sensitivity }, { maxPrice }) {
      const highest = maximum(column(offers, ({ price }) => (price <= maxPrice ? price : NEVER)));
      // The floor turns equal prices at a sensitivity of 0 into an even split.
      const weight = (price: number): number => Math.max(highest - price + price_sensitivity, 1e-100);
      return normalize(column(offers, ({ price }) => (price <= maxPrice ? weight(price) : 0)));
    },
  }),
  defineBehavior({
    name: "scoring_based",
    description: "Weighs price against quality by a taste of its own, and takes the best offer if it is good enough.",
    settings: {
      price_factor: range(1, 1).describe("the range that the weight of price is drawn from"),
      quality_factor: range(0, 3).describe("the range that the weight of quality is drawn from"),
      willingness: range(20, 80).describe("the range that the highest acceptable score is drawn from"),
    },
    probabilities: scoringProbabilities,
  }),
  defineBehavior({
    name: "sigmoid_distribution_price",
    description: "Considers the offer furthest below a fair price; the better the bargain, the likelier the purchase.",
    settings: {
      markup: withDefault(nonNegative, 2).describe("the fair price, as a multiple of the producer's price"),
      scale: withDefault(numeric({ above: 0 }), 1).describe("the price gap that multiplies the odds by e"),
      producer_prices: withDefault(dictionary(nonNegative, "must map product ids to prices"), {}).describe(
        "prices by product id; if empty, the producer is asked",
      ),
    },
    needsProducer: ({ producer_prices }) => Object.keys(producer_prices).length === 0,
    probabilities(offers, { markup, scale, producer_prices }, { producerPrice }) {
      const given = new Map(Object.entries(producer_prices));
      const margins = column(offers, (offer) => {
        const cost = given.size > 0 ? given.get(String(offer.product_id)) : producerPrice(offer);
        return cost === undefined ? NEVER : markup * cost - offer.price;
      });
      const best = argMax(margins);
      return single(offers.length, best, Math.exp(logSigmoid((margins[best] ?? 0) / scale)));
    },
  }),
  defineBehavior({
    name: "logit_coefficients",
    description: "Rates each offer with a logistic regression, and takes one in proportion to its rating.",
    settings: {
      ...utilityFields({
        intercept: -6.6177961,
        price_rank: 0.2083944,
        amount_of_all_competitors: 0.253481,
        average_price_on_market: -0.0079326,
        quality_rank: -0.1835972,
      }),
      formula: withDefault(oneOf("logistic", "legacy"), "logistic").describe(
        "logistic, or legacy for the Ruby consumer's arithmetic",
      ),
    },
    warnings: utilityWarnings,
    probabilities(offers, settings) {
      if (settings.formula === "legacy") return legacyLogit(offers, settings.coefficients);
      const u = utilities(offers, settings);
      const logRatings = vector(u.length, (i) => logSigmoid(u[i] as number));
      return softmax(logRatings, false);
    },
  }),
  defineBehavior({
    name: "multinomial_logit",
    description: "Chooses among the affordable offers and buying nothing, by the standard logit demand model.",
    settings: {
      ...utilityFields({ intercept: 5, price: -0.15, quality: -0.4, prime: 0.3, shipping_time: -0.1 }),
      outside_option: withDefault(flag, true).describe("whether buying nothing is one of the alternatives"),
    },
    warnings: utilityWarnings,
    probabilities(offers, settings, { maxPrice }) {
      const u = utilities(offers, settings);
      const affordable = vector(u.length, (i) => ((offers[i] as Offer).price <= maxPrice ? (u[i] as number) : NEVER));
      return softmax(affordable, settings.outside_option);
    },
  }),
];

const byName = new Map(behaviors.map((behavior) => [behavior.name, behavior]));

export function behaviorNamed(name: string): Behavior {
  const behavior = byName.get(name);
  if (!behavior) throw new Error(`unknown behavior "${name}"`);
  return behavior;
}
