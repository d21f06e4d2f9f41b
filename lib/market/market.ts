import type { Offer } from "../demand/choice/offer.js";
import type { Listing, Product } from "./listing.js";
import { UNLIMITED_AMOUNT, uidOf } from "./listing.js";

/** The offers, their stock and the books: the one model behind `simulate`, the library and the demo. */
export class Market {
  /** In the order in which shoppers see them. */
  readonly listings: Listing[] = [];
  /** The offers of `listings`. */
  readonly offers: Offer[] = [];
  /** Changes whenever shoppers might choose differently. */
  version = 0;
  /** Told when an offer is added, repriced or restocked, which is when the platform logs a snapshot. */
  onUpdate?: (listing: Listing) => void;
  private readonly byProduct = new Map<Product, Listing[]>();
  private lastId = 0;

  constructor(readonly priceStep: number | null) {}

  round(price: number): number {
    const step = this.priceStep;
    if (step === null) return price;
    // Dividing by 100 gives the double that "0.07" reads as; multiplying by 0.01 does not.
    const perUnit = 1 / step;
    return (
      (Number.isInteger(perUnit)
        ? Math.round(price * perUnit) / perUnit
        : Number((Math.round(price / step) * step).toPrecision(15))) + 0
    );
  }

  ofProduct(product: Product): readonly Listing[] {
    return this.byProduct.get(product) ?? [];
  }

  add(
    terms: Pick<Listing, "account" | "product" | "cost" | "stock">,
    fields: Pick<Offer, "quality" | "price" | "shipping_time" | "prime">,
  ): Listing {
    const { account, product, cost, stock } = terms;
    const offer = {
      ...fields,
      offer_id: ++this.lastId,
      uid: uidOf(product.product_id, fields.quality),
      product_id: product.product_id,
      merchant_id: account.id,
      amount: stock ?? UNLIMITED_AMOUNT,
      price: this.round(fields.price),
      // Copies of the offer share it.
      shipping_time: Object.freeze({ ...fields.shipping_time }),
    };
    const listing: Listing = { offer, account, product, cost, stock, recentUnits: 0 };
    this.listings.push(listing);
    this.offers.push(offer);
    const siblings = this.byProduct.get(product) ?? [];
    this.byProduct.set(product, siblings);
    siblings.push(listing);
    this.updated(listing);
    return listing;
  }

  remove(listing: Listing): void {
    const position = this.listings.indexOf(listing);
    this.listings.splice(position, 1);
    this.offers.splice(position, 1);
    this.byProduct.set(
      listing.product,
      this.ofProduct(listing.product).filter((other) => other !== listing),
    );
    this.version++;
  }

  setPrice(listing: Listing, price: number): void {
    const rounded = this.round(price);
    if (rounded === listing.offer.price) return;
    listing.offer.price = rounded;
    this.updated(listing);
  }

  /** Puts units on offer that have been paid for. */
  restock(listing: Listing, amount: number): void {
    listing.offer.amount += amount;
    this.updated(listing);
  }

  /** Orders straight onto an offer. One that never runs out needs none. */
  order(listing: Listing, quantity: number, time: number): void {
    if (listing.stock === undefined || quantity === 0) return;
    listing.account.bookOrder(quantity, billFor(listing, quantity), time);
    this.restock(listing, quantity);
  }

  /** False if too little is in stock. */
  sell(listing: Listing, amount: number, price: number, time: number): boolean {
    const { offer, account } = listing;
    if (listing.stock === undefined) account.bookSaleAtCost(amount, price, listing.cost);
    else {
      if (amount > offer.amount) return false;
      account.bookSaleFromStock(amount, price, time);
      offer.amount -= amount;
      if (offer.amount === 0) this.version++;
    }
    listing.recentUnits += amount;
    return true;
  }

  updated(listing: Listing): void {
    this.version++;
    this.onUpdate?.(listing);
  }
}

export const billFor = ({ cost, product }: Pick<Listing, "cost" | "product">, quantity: number): number =>
  product.fixed_order_cost + quantity * cost;
