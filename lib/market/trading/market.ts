import type { PriceGrid } from "../../base/price-grid.js";
import type { BuyBox } from "../../demand/choice/buy-box.js";
import type { Offer } from "../../demand/choice/offer.js";
import { inStock } from "../../demand/choice/offer.js";
import type { Listing, Product, PublicOffer } from "./listing.js";
import { platformOffer, UNLIMITED_AMOUNT, uidOf } from "./listing.js";

/** One product's offers, with the lowest price in stock and the lowest of any other merchant, as of `version`. */
interface ProductOffers {
  listings: Listing[];
  version: number;
  cheapest?: Listing;
  runnerUpPrice: number;
}

function findCheapest(group: ProductOffers): void {
  let cheapest: Listing | undefined;
  let runnerUpPrice = Number.POSITIVE_INFINITY;
  for (const listing of group.listings) {
    if (!inStock(listing.offer)) continue;
    if (!cheapest || listing.offer.price < cheapest.offer.price) {
      if (cheapest && cheapest.account !== listing.account) runnerUpPrice = cheapest.offer.price;
      cheapest = listing;
    } else if (listing.account !== cheapest.account) runnerUpPrice = Math.min(runnerUpPrice, listing.offer.price);
  }
  group.cheapest = cheapest;
  group.runnerUpPrice = runnerUpPrice;
}

/** The offers, their stock and the books: the one model behind `simulate`, the library and the demo. */
export class Market {
  /** In the order in which shoppers see them. */
  readonly listings: Listing[] = [];
  /** The offers of `listings`. */
  readonly offers: Offer[] = [];
  /** Changes whenever shoppers might choose differently. */
  version = 0;
  /** Whether shoppers look at how much is left, and not only at whether any is. */
  showsStock = false;
  /** Told when an offer is added, repriced or restocked, which is when the platform logs a snapshot. */
  onUpdate?: (listing: Listing) => void;
  onOrder?: (listing: Listing, quantity: number, time: number) => void;
  /** Given if the marketplace features offers. */
  buyBox?: BuyBox;
  private box?: { version: number; shares: Float64Array };
  private readonly byProduct = new Map<Product["product_id"], ProductOffers>();
  private lastId = 0;

  constructor(readonly grid: PriceGrid) {}

  ofProduct(product: Product): readonly Listing[] {
    return this.byProduct.get(product.product_id)?.listings ?? [];
  }

  /** The lowest price of another merchant's offers of the product. Infinity if none is in stock. */
  cheapestRival({ product, account }: Listing): number {
    const group = this.byProduct.get(product.product_id) as ProductOffers;
    // Once for all merchants of a step, so that the step's cost does not grow with the square of their number.
    if (group.version !== this.version) findCheapest(group);
    group.version = this.version;
    return group.cheapest && group.cheapest.account !== account ? group.cheapest.offer.price : group.runnerUpPrice;
  }

  /** Each offer's share of its product's Buy Box, by position. They are good until the market changes. */
  boxShares(): Float64Array | undefined {
    const { buyBox, box, offers, version } = this;
    if (!buyBox || box?.version === version) return buyBox && box?.shares;
    this.box = { version, shares: buyBox(offers, box?.shares.length === offers.length ? box.shares : undefined) };
    return this.box.shares;
  }

  /** That of all its merchant's offers of the product, so that those do not fight each other. */
  boxShareOf({ product, account }: Listing): number | undefined {
    const shares = this.boxShares();
    if (!shares) return undefined;
    let total = 0;
    for (const listing of this.ofProduct(product))
      if (listing.account === account) total += shares[listing.position] as number;
    return total;
  }

  /** The listings that `isShown` as the platform lists them, each with its share of the Buy Box if there is one. */
  publicOffers(isShown: (listing: Listing) => boolean): PublicOffer[] {
    const shares = this.boxShares();
    const offers: PublicOffer[] = [];
    for (let i = 0; i < this.listings.length; i++) {
      const listing = this.listings[i] as Listing;
      if (!isShown(listing)) continue;
      const offer: PublicOffer = platformOffer(listing);
      if (shares) offer.buy_box = shares[i] as number;
      offers.push(offer);
    }
    return offers;
  }

  add(
    terms: Pick<Listing, "account" | "product" | "cost" | "stock">,
    fields: Pick<Offer, "quality" | "price" | "shipping_time" | "prime">,
  ): Listing {
    const { account, product, cost, stock } = terms;
    const { quality, price, shipping_time, prime, ...attributes } = fields;
    // A literal that begins with a spread would give each offer a hidden class of its own, and slow every read.
    const offer = {
      offer_id: ++this.lastId,
      uid: uidOf(product.product_id, quality),
      product_id: product.product_id,
      merchant_id: account.id,
      amount: stock ?? UNLIMITED_AMOUNT,
      price: this.grid.round(price),
      quality,
      // Copies of the offer share it.
      shipping_time: Object.freeze(Object.assign({}, shipping_time)),
      prime,
    };
    for (const [key, value] of Object.entries(attributes)) if (!(key in offer)) Object.assign(offer, { [key]: value });
    const listing: Listing = {
      offer,
      account,
      product,
      cost,
      stock,
      position: 0,
      recentUnits: 0,
      totalUnits: 0,
      highestPrice: Number.NEGATIVE_INFINITY,
    };
    this.insert(listing);
    this.updated(listing);
    return listing;
  }

  /** Takes over offers from the market that this one replaces. They keep their ids, and no id is given out twice. */
  inherit(listings: Iterable<Listing>, from: Market): void {
    for (const listing of listings) this.insert(listing);
    this.lastId = Math.max(this.lastId, from.lastId);
    this.version++;
  }

  private insert(listing: Listing): void {
    const { product_id } = listing.product;
    listing.position = this.listings.push(listing) - 1;
    this.offers.push(listing.offer);
    const group = this.byProduct.get(product_id) ?? {
      listings: [],
      version: -1,
      cheapest: undefined,
      runnerUpPrice: Number.NaN,
    };
    this.byProduct.set(product_id, group);
    group.listings.push(listing);
  }

  remove(listing: Listing): void {
    const { position } = listing;
    this.listings.splice(position, 1);
    this.offers.splice(position, 1);
    for (const later of this.listings.slice(position)) later.position--;
    const { listings } = this.byProduct.get(listing.product.product_id) as ProductOffers;
    listings.splice(listings.indexOf(listing), 1);
    this.version++;
  }

  setPrice(listing: Listing, price: number): void {
    const rounded = this.grid.round(price);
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
    this.onOrder?.(listing, quantity, time);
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
      if (offer.amount === 0 || this.showsStock) this.version++;
    }
    listing.recentUnits += amount;
    listing.totalUnits += amount;
    return true;
  }

  updated(listing: Listing): void {
    this.version++;
    const { offer } = listing;
    if (offer.price > listing.highestPrice && inStock(offer)) listing.highestPrice = offer.price;
    this.onUpdate?.(listing);
  }
}

export const billFor = ({ cost, product }: Pick<Listing, "cost" | "product">, quantity: number): number =>
  product.fixed_order_cost + quantity * cost;
