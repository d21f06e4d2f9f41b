import { inStock } from "../demand/choice/offer.js";
import type { Listing } from "./listing.js";
import type { Market } from "./market.js";
import type { ScenarioMerchant } from "./merchant.js";
import type { Scenario } from "./scenario.js";

// An observation as a vector of a fixed length, for reinforcement learning. Training and serving both use this code.

/** What one merchant of a scenario sees and sets. Its own offers come first, so its place in the list does not count. */
export interface Layout {
  merchant: string;
  names: string[];
  /** For each own offer, its cost and first stock. */
  costs: number[];
  stocks: (number | null)[];
  /** The product of each place for a rival's offer. */
  rivals: string[];
  max_buying_price: number;
}

export function layoutOf({ merchants, products, settings }: Scenario, merchant: string): Layout {
  const offers = merchants
    .flatMap(({ name, offers }) => offers.map((offer) => ({ name, offer })))
    .map((entry, i) => ({ ...entry, id: i + 1 }));
  const [own, rivals] = [
    offers.filter(({ name }) => name === merchant),
    offers.filter(({ name }) => name !== merchant),
  ];
  const named = (entry: string, list: typeof offers): string[] => list.map(({ name, id }) => `${entry}:${name}:${id}`);
  const unitPrice = (id: unknown): number =>
    products.find(({ product_id }) => String(product_id) === String(id))?.unit_price ?? 0;
  return {
    merchant,
    names: [
      ...named("price", [...own, ...rivals]),
      ...named("in_stock", [...own, ...rivals]),
      ...named("stock", own),
      ...named("last_sales", own),
      "time_left",
    ],
    costs: own.map(({ offer }) => offer.cost ?? unitPrice(offer.product_id)),
    stocks: own.map(({ offer }) => offer.stock),
    rivals: rivals.map(({ offer }) => String(offer.product_id)),
    max_buying_price: settings.max_buying_price,
  };
}

/** The offer in each rival's place. If the market has more than there are places, the cheapest in stock get them. */
export function rivalsInPlace(
  market: Market,
  { account }: ScenarioMerchant,
  { rivals }: Layout,
): (Listing | undefined)[] {
  const askingPrice = ({ offer }: Listing): number => (inStock(offer) ? offer.price : Number.MAX_VALUE);
  const queues = new Map(
    [...new Set(rivals)].map((id) => {
      const offered = market.listings.filter(
        (listing) => listing.account !== account && String(listing.product.product_id) === id,
      );
      const seen = new Set(
        offered
          .toSorted((a, b) => askingPrice(a) - askingPrice(b))
          .slice(0, rivals.filter((other) => other === id).length),
      );
      return [id, offered.filter((listing) => seen.has(listing))];
    }),
  );
  return rivals.map((id) => queues.get(id)?.shift());
}

/** Writes the entries of `Layout.names` from `at` on. `sales` stands in for the offers' recent units, by offer id. */
export function writeObservation(
  out: Float32Array,
  at: number,
  own: readonly Listing[],
  rivals: readonly (Listing | undefined)[],
  timeLeft: number,
  sales?: Record<string, number>,
): void {
  const count = own.length + rivals.length;
  for (let i = 0; i < own.length; i++) {
    const { offer, stock, recentUnits } = own[i] as Listing;
    out[at + i] = offer.price;
    out[at + count + i] = offer.amount > 0 ? 1 : 0;
    // The million that stands for "never runs out" would swamp a network's other inputs.
    out[at + 2 * count + i] = stock === undefined ? 0 : offer.amount;
    out[at + 2 * count + own.length + i] = sales?.[offer.offer_id] ?? recentUnits;
  }
  for (let i = 0; i < rivals.length; i++) {
    const offer = rivals[i]?.offer;
    const isListed = offer !== undefined && offer.amount > 0;
    out[at + own.length + i] = isListed ? offer.price : 0;
    out[at + count + own.length + i] = isListed ? 1 : 0;
  }
  out[at + 2 * count + 2 * own.length] = timeLeft;
}
