import * as z from "zod";
import { dictionary, flag, LARGEST, numeric, oneOf, signedNumber, withDefault } from "../../base/fields.js";
import type { BehaviorSettings, Picker, Reads } from "./behavior.js";
import { type Behavior, defineBehavior, scaledToOne } from "./behavior.js";
import { prices } from "./features.js";
import { formula } from "./formula/behavior.js";
import { legacyLogit } from "./legacy-logit.js";
import { logSigmoid, softmax, utilityFields, utilityFunction, utilityReads, utilityWarnings } from "./logit.js";
import { column, type Offer } from "./offer.js";
import { positionOfPlace } from "./ranks.js";
import { reservationPrice } from "./reservation-price.js";
import { scoringProbabilities } from "./scoring.js";
import { award } from "./ties.js";
import { argMax, maximum, normalize, single } from "./vectors.js";

const NEVER = Number.NEGATIVE_INFINITY;
const nonNegative = numeric({ min: 0, max: LARGEST });

const pickHighest =
  (appealOf: (offer: Offer) => number): Picker =>
  (offers, context) => {
    const appeal = column(offers, appealOf);
    return award(appeal, argMax(appeal), context);
  };

const pickPlace =
  (place: number): Picker =>
  (offers, context) => {
    const values = prices(offers);
    return award(values, positionOfPlace(values, place), context);
  };

const pickCheapestOfBestQuality =
  (eligible: (offer: Offer) => boolean): Picker =>
  (offers, context) => {
    const best = -maximum(column(offers, (offer) => (eligible(offer) ? -offer.quality : NEVER)));
    return pickHighest((offer) => (eligible(offer) && offer.quality === best ? -offer.price : NEVER))(offers, context);
  };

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
    picker: () => (offers) => single(offers.length, 0),
  }),
  defineBehavior({
    name: "random",
    description: "Takes any offer, each as likely as the next.",
    picker: () => (offers) => new Float64Array(offers.length).fill(1 / offers.length),
  }),
  defineBehavior({
    name: "cheap",
    description: "Takes the cheapest offer.",
    picker: () => pickHighest((offer) => -offer.price),
  }),
  defineBehavior({
    name: "second_cheap",
    description: "Takes the second-cheapest offer, if there are two or more.",
    picker: () => pickPlace(2),
  }),
  defineBehavior({
    name: "third_cheap",
    description: "Takes the third-cheapest offer, if there are three or more.",
    picker: () => pickPlace(3),
  }),
  defineBehavior({
    name: "n_cheap",
    description: "Takes the offer in place n by price, if there are that many.",
    settings: { n: withDefault(numeric({ min: 1, whole: true }), 4).describe("the place, where 1 is the cheapest") },
    picker: ({ n }) => pickPlace(n),
  }),
  defineBehavior({
    name: "expensive",
    description: "Takes the dearest offer.",
    picker: () => pickHighest((offer) => offer.price),
  }),
  defineBehavior({
    name: "cheap_and_prime",
    description: "Takes the cheapest offer that has prime shipping.",
    picker: () => pickHighest((offer) => (offer.prime ? -offer.price : NEVER)),
  }),
  defineBehavior({
    name: "cheapest_best_quality",
    description: "Looks only at the best quality on offer, and takes the cheapest.",
    picker: () => pickCheapestOfBestQuality(() => true),
  }),
  defineBehavior({
    name: "cheapest_best_quality_with_prime",
    description: "Looks only at the best quality that has prime shipping, and takes the cheapest.",
    picker: () => pickCheapestOfBestQuality((offer) => offer.prime),
  }),
  defineBehavior({
    name: "prefer_cheap",
    description: "May take any affordable offer; the further below the dearest of them, the likelier.",
    defaultAmount: 100,
    settings: {
      price_sensitivity: withDefault(nonNegative, 1).describe("added to each weight, so more means price matters less"),
    },
    picker:
      ({ price_sensitivity }) =>
      (offers, { maxPrice }) => {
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
    picker:
      (ranges) =>
      (offers, { splitsTies }) =>
        scoringProbabilities(offers, ranges, splitsTies),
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
    picker({ markup, scale, producer_prices }) {
      const given = new Map(Object.entries(producer_prices));
      return (offers, context) => {
        const margins = column(offers, (offer) => {
          const cost = given.size > 0 ? given.get(String(offer.product_id)) : context.producerPrice(offer);
          return cost === undefined ? NEVER : markup * cost - offer.price;
        });
        const best = argMax(margins);
        return award(margins, best, context, Math.exp(logSigmoid((margins[best] ?? 0) / scale)));
      };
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
      formula: withDefault(oneOf("logistic", "legacy", "binary"), "logistic").describe(
        "logistic, or legacy for the Ruby consumer's arithmetic",
      ),
    },
    reads: utilityReads,
    warnings: utilityWarnings,
    picker(settings) {
      if (settings.formula === "legacy") return (offers) => legacyLogit(offers, settings.coefficients);
      const utilities = utilityFunction(settings);
      if (settings.formula === "binary")
        return (offers, context) =>
          scaledToOne(
            utilities(offers).map((u, i) =>
              (offers[i] as Offer).price > context.maxPrice ? 0 : Math.exp(logSigmoid(u)),
            ),
            context,
          );
      return (offers) => softmax(utilities(offers).map(logSigmoid), false);
    },
  }),
  defineBehavior({
    name: "multinomial_logit",
    description: "Chooses among the affordable offers and buying nothing, by the standard logit demand model.",
    settings: {
      ...utilityFields({ intercept: 5, price: -0.15, quality: -0.4, prime: 0.3, shipping_time: -0.1 }),
      outside_option: withDefault(flag, true).describe("whether buying nothing is one of the alternatives"),
    },
    reads: utilityReads,
    warnings: utilityWarnings,
    picker(settings) {
      const utilities = utilityFunction(settings);
      return (offers, { maxPrice }, buffer) => {
        const u = utilities(offers, buffer);
        for (let i = 0; i < u.length; i++) if ((offers[i] as Offer).price > maxPrice) u[i] = NEVER;
        return softmax(u, settings.outside_option);
      };
    },
  }),
  // New ones go last: clients know the catalogue's order.
  reservationPrice,
  formula,
];

const byName = new Map(behaviors.map((behavior) => [behavior.name, behavior]));

export function behaviorNamed(name: string): Behavior {
  const behavior = byName.get(name);
  if (!behavior) throw new Error(`unknown behavior "${name}"`);
  return behavior;
}

type Entry = { name: string; settings: BehaviorSettings };

export const readsOf = ({ name, settings }: Entry): Reads => behaviorNamed(name).reads?.(settings) ?? {};

export const isLoyal = (entry: Entry): boolean => readsOf(entry).loyalty === true;
