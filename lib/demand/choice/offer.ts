import * as z from "zod";
import { flag, LARGEST, numeric, signedNumber, withDefault } from "../../base/fields.js";

export const idSchema = z.union([z.number(), z.string().min(1).max(200)], {
  error: "must be a number or a string of at most 200 characters",
});

const magnitude = z.number().min(0).max(LARGEST);

/** An offer as the platform lists it. */
export const listedOfferSchema = z.object({
  offer_id: idSchema,
  uid: idSchema.nullish(),
  product_id: idSchema,
  quality: magnitude,
  merchant_id: idSchema,
  amount: z.number(),
  // The platform's `cheapest` merchant has no floor.
  price: z.number().min(-LARGEST).max(LARGEST),
  shipping_time: withDefault(z.object({ standard: magnitude, prime: magnitude.nullish() }), { standard: 0 }),
  prime: withDefault(z.boolean(), false),
});

/** An offer as the marketplace lists it. `amount` is its stock, and quality 1 is the best. */
export type Offer = z.infer<typeof listedOfferSchema>;

/** An offer of which only `offer_id` and `price` are required. */
export type GivenOffer = Pick<Offer, "offer_id" | "price"> & Partial<Offer>;

const UNKNOWN_MERCHANT = "unknown";

/** Offers that were given without a merchant count as rivals. */
export const haveOneMerchant = (a: Offer, b: Offer): boolean =>
  a === b || (a.merchant_id === b.merchant_id && a.merchant_id !== UNKNOWN_MERCHANT);

const typedMagnitude = numeric({ min: 0, max: LARGEST });
const stock = z.preprocess((amount) => (amount === Number.POSITIVE_INFINITY ? LARGEST : amount), numeric());

/**
 * Parses a {@link GivenOffer} into an {@link Offer}, filling in defaults and keeping further fields as attributes.
 * `parse` throws a `ZodError` that names each wrong field.
 */
export const offerSchema = z.looseObject(
  {
    offer_id: idSchema,
    price: signedNumber,
    uid: idSchema.nullish(),
    product_id: withDefault(idSchema, 1),
    quality: withDefault(typedMagnitude, 1),
    merchant_id: withDefault(idSchema, UNKNOWN_MERCHANT),
    amount: withDefault(stock, LARGEST),
    shipping_time: withDefault(z.looseObject({ standard: typedMagnitude }, { error: "must be {standard}" }), {
      standard: 0,
    }),
    prime: withDefault(
      z.union([flag, z.literal([0, 1]).transform(Boolean)], { error: "must be true or false" }),
      false,
    ),
  },
  { error: "must be an offer" },
);

/** A table's entry for an offer's product, which its field `key` names, or else its `product_id`. */
export function entryForProduct<T>(
  table: Readonly<Record<string, T>>,
  offer: object,
  key = "product_id",
): T | undefined {
  for (const field of [key, "product_id"]) {
    const label = Object.hasOwn(offer, field) ? String((offer as Record<string, unknown>)[field]) : undefined;
    if (label !== undefined && Object.hasOwn(table, label)) return table[label];
  }
  return undefined;
}

export const inStock = (offer: Offer): boolean => offer.amount > 0;

/** Whether they are all of one product, and none is sold out. That is the usual market, and needs no grouping. */
export function areRivalsInStock(offers: readonly Offer[]): boolean {
  for (let i = 0; i < offers.length; i++) {
    const offer = offers[i] as Offer;
    if (!inStock(offer) || offer.product_id !== (offers[0] as Offer).product_id) return false;
  }
  return offers.length > 0;
}

/** The positions of each product's offers. */
export function groupByProduct(offers: readonly Offer[]): Map<Offer["product_id"], number[]> {
  const groups = new Map<Offer["product_id"], number[]>();
  for (let i = 0; i < offers.length; i++) {
    const product = (offers[i] as Offer).product_id;
    const group = groups.get(product);
    if (group) group.push(i);
    else groups.set(product, [i]);
  }
  return groups;
}

export function column(offers: readonly Offer[], read: (offer: Offer) => number): Float64Array {
  const values = new Float64Array(offers.length);
  for (let i = 0; i < offers.length; i++) values[i] = read(offers[i] as Offer);
  return values;
}

/** A value for each offer, worked out among the offers of its product. */
export function byProduct(
  offers: readonly Offer[],
  valuesOf: (rivals: readonly Offer[]) => Float64Array,
): Float64Array {
  const result = new Float64Array(offers.length);
  for (const positions of groupByProduct(offers).values()) {
    const values = valuesOf(positions.map((position) => offers[position] as Offer));
    for (let i = 0; i < positions.length; i++) result[positions[i] as number] = values[i] as number;
  }
  return result;
}
