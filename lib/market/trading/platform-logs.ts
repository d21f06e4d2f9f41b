import { inStock } from "../../demand/choice/offer.js";
import type { Listing } from "./listing.js";
import type { Market } from "./market.js";

// The two logs that the platform keeps, with its columns.

export const SALE_COLUMNS =
  "amount,consumer_id,http_code,left_in_stock,merchant_id,offer_id,price,product_id,quality,timestamp,uid".split(",");

export const SNAPSHOT_COLUMNS =
  "amount,merchant_id,offer_id,price,prime,product_id,quality,shipping_time_prime,shipping_time_standard,timestamp,triggering_merchant_id,uid".split(
    ",",
  );

export interface Attempt {
  amount: number;
  price: number;
  consumerId: string;
  /** 200 for a sale, else the refusal. */
  code: number;
}

export const saleRow = (
  { offer }: Listing,
  { amount, price, consumerId, code }: Attempt,
  timestamp: string,
): unknown[] => [
  amount,
  consumerId,
  code,
  offer.amount,
  offer.merchant_id,
  offer.offer_id,
  price,
  offer.product_id,
  offer.quality,
  timestamp,
  offer.uid,
];

/** The offers in stock of the product whose offer has been updated. */
export const snapshotRows = (market: Market, updated: Listing, timestamp: string): unknown[][] =>
  market
    .ofProduct(updated.product)
    .filter(({ offer }) => inStock(offer))
    .map(({ offer }) => [
      offer.amount,
      offer.merchant_id,
      offer.offer_id,
      offer.price,
      offer.prime ? "True" : "False",
      offer.product_id,
      offer.quality,
      offer.shipping_time.prime,
      offer.shipping_time.standard,
      timestamp,
      updated.account.id,
      offer.uid,
    ]);
