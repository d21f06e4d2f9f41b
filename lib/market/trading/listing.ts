import type { Offer } from "../../demand/choice/offer.js";
import type { Account } from "./account.js";

/** What an offer that never runs out shows as its amount: as much as any shopper can ask for. */
export const UNLIMITED_AMOUNT = 1_000_000;

export interface Product {
  product_id: Offer["product_id"];
  name: string;
  unit_price: number;
  fixed_order_cost: number;
}

/** An offer on the market, with what only its merchant knows. */
export interface Listing {
  /** The market changes it in place. Beyond the platform's fields, it may have attributes. */
  readonly offer: Offer & { offer_id: number };
  readonly account: Account;
  readonly product: Product;
  readonly cost: number;
  /** Its first stock. Without one it never runs out, and its cost is booked with each sale. */
  readonly stock?: number;
  /** In the market's list. */
  position: number;
  /** Since its merchant's last turn. */
  recentUnits: number;
  totalUnits: number;
  /** The highest price at which it has been in stock. */
  highestPrice: number;
}

/** An offer as merchants see it. */
export type PublicOffer = Offer & {
  /** In a market with a Buy Box: this offer's share of it, from 0 to 1. */
  buy_box?: number;
};

/** The product's id followed by the quality. */
export function uidOf(productId: Offer["product_id"], quality: number): Offer["product_id"] {
  const uid = `${productId}${quality}`;
  return /^[1-9]\d{0,14}$/.test(uid) ? Number(uid) : uid;
}

/** A copy with exactly the platform's keys: one more would crash its merchants. */
export const platformOffer = ({ offer }: Listing): Offer => ({
  offer_id: offer.offer_id,
  uid: offer.uid,
  product_id: offer.product_id,
  quality: offer.quality,
  merchant_id: offer.merchant_id,
  amount: offer.amount,
  price: offer.price,
  shipping_time: offer.shipping_time,
  prime: offer.prime,
});
