import { column, haveOneMerchant, type Offer } from "./offer.js";
import { rank } from "./ranks.js";
import { argMax, maximum, sum, vector } from "./vectors.js";

export type OfferField = "price" | "quality" | "prime" | "shipping_time" | "merchant_id";

export interface Feature {
  /** The offer field that the feature follows from, which a data file must have to derive it. */
  needs?: OfferField;
  /** The feature's value for each offer of one product. */
  values(offers: readonly Offer[]): Float64Array;
  /** The same for one offer, if it does not depend on the others. */
  of?(offer: Offer): number;
  /** If it is just that field. */
  plain?: PlainField;
}

type PlainField = Exclude<OfferField, "merchant_id">;

/** One function for all of them, which a loop over offers can inline. */
export function plainValue(offer: Offer, field: PlainField): number {
  if (field === "price") return offer.price;
  if (field === "quality") return offer.quality;
  return field === "prime" ? Number(offer.prime) : offer.shipping_time.standard;
}

const ownFeature = (of: (offer: Offer) => number, needs?: OfferField): Feature => ({
  needs,
  of,
  values: (offers) => column(offers, of),
});

const plainFeature = (plain: PlainField): Feature => ({
  ...ownFeature((offer) => plainValue(offer, plain), plain),
  plain,
});

export const MERCHANT_PREFIX = "merchant:";

/** A feature, and the field that marks the offers of the merchant from whom the shopper last bought. */
export const LOYALTY = "bought_last_time";

/** So that the logarithm of a price of 0 or less is a number. */
const LOWEST_LOGGED_PRICE = 1e-9;

export const prices = (offers: readonly Offer[]): Float64Array => column(offers, (offer) => offer.price);
export const qualities = (offers: readonly Offer[]): Float64Array => column(offers, (offer) => offer.quality);

function midRanks(values: Float64Array): Float64Array {
  const { lower, equal } = rank(values);
  return vector(values.length, (i) => 1 + (lower[i] as number) + ((equal[i] as number) - 1) / 2);
}

function distanceToCheapestRival(offers: readonly Offer[]): Float64Array {
  if (offers.length < 2) return new Float64Array(offers.length);
  const negated = column(offers, (offer) => -offer.price);
  const cheapest = argMax(negated);
  const lowest = -(negated[cheapest] as number);
  negated[cheapest] = Number.NEGATIVE_INFINITY;
  const secondLowest = -maximum(negated);
  return vector(offers.length, (i) => (offers[i] as Offer).price - (i === cheapest ? secondLowest : lowest));
}

/** For each offer, the lowest price of another merchant's offers of its product, or Infinity. */
export function rivalPrices(offers: readonly Offer[]): Float64Array {
  const lowest = new Map<Offer["product_id"], { cheapest: Offer; runnerUp: number }>();
  for (const offer of offers) {
    const known = lowest.get(offer.product_id);
    if (!known) lowest.set(offer.product_id, { cheapest: offer, runnerUp: Number.POSITIVE_INFINITY });
    else {
      const { cheapest } = known;
      if (!haveOneMerchant(offer, cheapest))
        known.runnerUp = Math.min(known.runnerUp, Math.max(offer.price, cheapest.price));
      if (offer.price < cheapest.price) known.cheapest = offer;
    }
  }
  return Float64Array.from(offers, (offer) => {
    const { cheapest, runnerUp } = lowest.get(offer.product_id) as { cheapest: Offer; runnerUp: number };
    return haveOneMerchant(offer, cheapest) ? runnerUp : cheapest.price;
  });
}

function isCheapest(offers: readonly Offer[]): Float64Array {
  const distances = distanceToCheapestRival(offers);
  return vector(offers.length, (i) => (offers.length === 1 || (distances[i] as number) < 0 ? 1 : 0));
}

const sameForAll = (offers: readonly Offer[], value: number): Float64Array =>
  new Float64Array(offers.length).fill(value);

const FEATURES = new Map<string, Feature>([
  ["static", { values: (offers) => sameForAll(offers, 1) }],
  ["price", plainFeature("price")],
  ["own_price", plainFeature("price")],
  ["quality", plainFeature("quality")],
  ["prime", plainFeature("prime")],
  ["shipping_time", plainFeature("shipping_time")],
  ["price_rank", { needs: "price", values: (offers) => midRanks(prices(offers)) }],
  ["quality_rank", { needs: "quality", values: (offers) => midRanks(qualities(offers)) }],
  ["is_cheapest", { needs: "price", values: isCheapest }],
  ["amount_of_all_competitors", { values: (offers) => sameForAll(offers, offers.length - 1) }],
  [
    "average_price_on_market",
    { needs: "price", values: (offers) => sameForAll(offers, sum(prices(offers)) / offers.length) },
  ],
  ["distance_to_cheapest_competitor", { needs: "price", values: distanceToCheapestRival }],
  [LOYALTY, ownFeature((offer) => Number(LOYALTY in offer && Number(offer[LOYALTY]) === 1))],
  ["log_price", ownFeature((offer) => Math.log(Math.max(offer.price, LOWEST_LOGGED_PRICE)), "price")],
]);

export const featureNames: readonly string[] = [...FEATURES.keys()];

export function findFeature(name: string): Feature | undefined {
  if (!name.startsWith(MERCHANT_PREFIX)) return FEATURES.get(name);
  const merchant = name.slice(MERCHANT_PREFIX.length);
  return ownFeature((offer) => Number(String(offer.merchant_id) === merchant), "merchant_id");
}
