import * as z from "zod";
import { dictionary, flag, signedNumber, withDefault } from "../../base/fields.js";
import { softmax, type UtilityModel, utilityFunction } from "./logit.js";
import { areRivalsInStock, groupByProduct, inStock, type Offer } from "./offer.js";
import { award } from "./ties.js";
import { argMax } from "./vectors.js";

// The Buy Box: the one offer of a product that a marketplace features. It is a pure function of the offers.

export const buyBoxSchema = z.object(
  {
    coefficients: dictionary(signedNumber, 'must map features to numbers, such as {"price": -1}').describe(
      "the weight of each feature in an offer's score",
    ),
    rotates: withDefault(flag, true).describe(
      "whether offers share the box by their scores, or the best has all of it",
    ),
    max_price: withDefault(signedNumber.nullable(), null).describe("no offer above this price is featured"),
  },
  { error: "must be an object with coefficients, or null" },
);

export type BuyBoxSettings = z.output<typeof buyBoxSchema>;

/** Each offer's share of its product's box. It may fill and return `buffer`, which is as long as `offers`. */
export type BuyBox = (offers: readonly Offer[], buffer?: Float64Array) => Float64Array;

export const scoreModelOf = ({ coefficients }: BuyBoxSettings): UtilityModel => ({
  coefficients,
  scaling: {},
  attributes: {},
  attribute_means: {},
});

export function buyBoxOf(settings: BuyBoxSettings, splitsTies: boolean): BuyBox {
  const scoresOf = utilityFunction(scoreModelOf(settings));
  const maxPrice = settings.max_price ?? Number.POSITIVE_INFINITY;
  const ties = { splitsTies };
  const amongRivals: BuyBox = (rivals, buffer) => {
    const scores = scoresOf(rivals, buffer);
    for (let i = 0; i < scores.length; i++)
      if ((rivals[i] as Offer).price > maxPrice) scores[i] = Number.NEGATIVE_INFINITY;
    return settings.rotates ? softmax(scores, false) : award(scores, argMax(scores), ties);
  };
  return (offers, buffer) => {
    if (areRivalsInStock(offers)) return amongRivals(offers, buffer);
    const shares = buffer?.fill(0) ?? new Float64Array(offers.length);
    for (const all of groupByProduct(offers).values()) {
      const positions = all.filter((position) => inStock(offers[position] as Offer));
      const own = amongRivals(positions.map((position) => offers[position] as Offer));
      for (let i = 0; i < positions.length; i++) shares[positions[i] as number] = own[i] as number;
    }
    return shares;
  };
}
