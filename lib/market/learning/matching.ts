import { quotedName } from "../../base/text/redact.js";
import { inStock } from "../../demand/choice/offer.js";
import type { Listing } from "../listing.js";
import type { Market } from "../market.js";
import type { ScenarioMerchant } from "../merchant.js";
import type { Layout } from "./layout.js";

// Finds a market's offers for the places that a policy knows from its training.

/** The offer in each place. A rival's place may be empty. */
export interface Places {
  own: readonly Listing[];
  rivals: readonly (Listing | undefined)[];
}

const describeOffer = ({ product, quality }: Layout["own"][number]): string =>
  `${product === null ? "any product" : `product ${quotedName(product)}`}${quality === null ? "" : ` of quality ${quality}`}`;

/** By product and quality. Throws if the merchant's offers are not those of the training. */
export function ownInPlace({ listings }: ScenarioMerchant, { own }: Layout): Listing[] {
  const left = [...listings];
  const placed = own.flatMap(({ product, quality }) => {
    const fits = ({ offer }: Listing): boolean =>
      (product ?? String(offer.product_id)) === String(offer.product_id) &&
      (quality ?? offer.quality) === offer.quality;
    return left.some(fits) ? left.splice(left.findIndex(fits), 1) : [];
  });
  if (placed.length === own.length && left.length === 0) return placed;
  const present = listings.map(({ offer }) =>
    describeOffer({ product: String(offer.product_id), quality: offer.quality }),
  );
  throw new Error(`it sold ${own.map(describeOffer).join(" and ")}, but here it has ${present.join(" and ")}`);
}

/**
 * If the market has more than there are places, the cheapest in stock get them. They stand in the market's order, unless
 * they are the training's own rivals.
 */
export function rivalsInPlace(
  market: Market,
  { account }: ScenarioMerchant,
  { rivals, rival_names }: Layout,
): Places["rivals"] {
  const askingPrice = ({ offer }: Listing): number => (inStock(offer) ? offer.price : Number.MAX_VALUE);
  const placed: (Listing | undefined)[] = rivals.map(() => undefined);
  for (const product of new Set(rivals)) {
    const places = [...rivals.keys()].filter((place) => rivals[place] === product);
    const offered = market.listings.filter(
      (listing) => listing.account !== account && String(listing.product.product_id) === product,
    );
    const cheapest = new Set(offered.toSorted((a, b) => askingPrice(a) - askingPrice(b)).slice(0, places.length));
    const seen = offered.filter((listing) => cheapest.has(listing));
    const left = [...seen];
    const byName = places.flatMap((place) => {
      const at = left.findIndex((listing) => listing.account.id === rival_names[place]);
      return at < 0 ? [] : left.splice(at, 1);
    });
    for (const [i, place] of places.entries()) placed[place] = (byName.length === places.length ? byName : seen)[i];
  }
  return placed;
}

/** What differs from the training, short of a refusal. Each goes on from the merchant's name. */
export function* differencesFrom(
  layout: Layout,
  { own, rivals }: Places,
  market: Market,
  turnSeconds: number,
): Generator<string> {
  const present = rivals.filter(Boolean).length;
  if (present < rivals.length)
    yield `was trained among ${rivals.length} rival offer(s) and meets ${present} of them; it sees the others as sold out, which it may never have met`;
  if (own.some(({ stock }, i) => (stock === undefined) !== (layout.stocks[i] === null)))
    yield "has a stock where it had none in its training, or the other way round";
  if (market.buyBox && layout.scales?.has_buy_box === false) yield "was trained without a Buy Box, and does not see it";
  if (turnSeconds !== layout.turn_seconds)
    yield `had a turn every ${layout.turn_seconds} s in its training, and has one every ${turnSeconds} s here, so its sales look different`;
}
