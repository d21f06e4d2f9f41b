import * as z from "zod";
import { LARGEST } from "../fields.js";
import { floats } from "./allocate.js";

export const idSchema = z.union([z.number(), z.string().min(1).max(200)], {
  error: "must be a number or a string of at most 200 characters",
});

const magnitude = z.number().min(0).max(LARGEST);

export const offerSchema = z.object({
  offer_id: idSchema,
  uid: idSchema.nullish(),
  product_id: idSchema,
  quality: magnitude,
  merchant_id: idSchema,
  amount: z.number(),
  price: magnitude,
  shipping_time: z.object({ standard: magnitude, prime: magnitude.nullish() }).default({ standard: 0 }),
  prime: z.boolean().default(false),
});

export type Offer = z.infer<typeof offerSchema>;

export const inStock = (offer: Offer): boolean => offer.amount > 0;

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
  const values = floats(offers.length);
  for (let i = 0; i < offers.length; i++) values[i] = read(offers[i] as Offer);
  return values;
}
