import { quotedName } from "../../base/text/redact.js";
import { inStock } from "../../demand/choice/offer.js";
import type { ScenarioMerchant } from "../simulation/merchant.js";
import type { Listing } from "../trading/listing.js";
import type { Market } from "../trading/market.js";
import { type Layout, termsOf } from "./layout.js";

// Finds a market's offers for the places that a policy knows from its training.

/** The offer in each place. A rival's place may be empty. */
export interface Places {
  own: readonly Listing[];
  rivals: readonly (Listing | undefined)[];
}

const describeOffer = ({ product, quality }: Omit<Layout["own"][number], "terms">): string =>
  `${product === null ? "any product" : `product ${quotedName(product)}`}${quality === null ? "" : ` of quality ${quality}`}`;

/** Gives each place the first listing that passes a test, trying the strictest test first. */
function assign(
  places: number[],
  listings: readonly Listing[],
  tests: ((listing: Listing, place: number) => boolean)[],
  placed: (Listing | undefined)[],
): void {
  const left = [...listings];
  for (const test of tests) {
    for (const place of places) {
      const at = placed[place] ? -1 : left.findIndex((listing) => test(listing, place));
      if (at >= 0) placed[place] = left.splice(at, 1)[0];
    }
  }
}

/** By product and quality, and among equals by their terms. Throws if the merchant's offers are not those of the training. */
export function ownInPlace({ listings }: ScenarioMerchant, { own }: Layout): Listing[] {
  const fits = ({ offer }: Listing, place: number): boolean => {
    const { product, quality } = own[place] as Layout["own"][number];
    return (
      (product ?? String(offer.product_id)) === String(offer.product_id) && (quality ?? offer.quality) === offer.quality
    );
  };
  const isSame = (listing: Listing, place: number): boolean =>
    fits(listing, place) && termsOf(listing.offer, listing.cost) === own[place]?.terms;
  const placed: (Listing | undefined)[] = own.map(() => undefined);
  assign([...own.keys()], listings, [isSame, fits], placed);
  if (listings.length === own.length && placed.every((listing) => listing !== undefined)) return placed;
  const present = listings.map(({ offer }) =>
    describeOffer({ product: String(offer.product_id), quality: offer.quality }),
  );
  throw new Error(`it sold ${own.map(describeOffer).join(" and ")}, but here it has ${present.join(" and ")}`);
}

/** By name and quality where those match, and else in the market's order. If there are too many, the cheapest in stock count. */
export function rivalsInPlace(market: Market, { account }: ScenarioMerchant, layout: Layout): Places["rivals"] {
  const { rivals, rival_names, rival_qualities } = layout;
  const askingPrice = ({ offer }: Listing): number => (inStock(offer) ? offer.price : Number.MAX_VALUE);
  const hasName = (listing: Listing, place: number): boolean => listing.account.id === rival_names[place];
  const hasQuality = ({ offer }: Listing, place: number): boolean => offer.quality === rival_qualities[place];
  const hasBoth = (listing: Listing, place: number): boolean => hasName(listing, place) && hasQuality(listing, place);
  const placed: (Listing | undefined)[] = rivals.map(() => undefined);
  for (const product of new Set(rivals)) {
    const places = [...rivals.keys()].filter((place) => rivals[place] === product);
    const offered = market.listings.filter(
      (listing) => listing.account !== account && String(listing.product.product_id) === product,
    );
    const cheapest = new Set(offered.toSorted((a, b) => askingPrice(a) - askingPrice(b)).slice(0, places.length));
    const seen = offered.filter((listing) => cheapest.has(listing));
    assign(places, seen, [hasBoth, hasName, hasQuality, () => true], placed);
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
  if (layout.scales?.own.some(({ low, span }, i) => low !== null && low + span < (own[i] as Listing).cost))
    yield "has a cost above the whole price_range of its training, so it sells at a loss";
  if (market.buyBox && layout.scales?.has_buy_box === false) yield "was trained without a Buy Box, and does not see it";
  if (turnSeconds !== layout.turn_seconds)
    yield `had a turn every ${layout.turn_seconds} s in its training, and has one every ${turnSeconds} s here, so its sales look different`;
}
