import { BoundedMap } from "../../base/bounded-map.js";
import type { Peak } from "../../base/search.js";
import { ATTRIBUTE_PREFIX } from "../../demand/choice/attributes.js";
import { MERCHANT_PREFIX } from "../../demand/choice/features.js";
import type { Offer } from "../../demand/choice/offer.js";
import { inStock } from "../../demand/choice/offer.js";
import type { Settings } from "../../demand/settings/schema.js";
import type { DemandModel } from "../../demand/shoppers/demand-model.js";
import type { Listing } from "../trading/listing.js";
import { PriceGame } from "./price-game.js";
import { defineStrategy, type MarketView, options, type Turn } from "./strategy.js";

const RESOLUTION = 128;
const MAX_CACHED = 10_000;
const MAX_KEY_LENGTH = 1000;

function cached<T>(cache: Map<string, T>, key: string, compute: () => T): T {
  const known = cache.get(key);
  if (known) return known;
  const value = compute();
  if (key.length < MAX_KEY_LENGTH) cache.set(key, value);
  return value;
}

/** What can change about an offer, but for its price. */
const termsOf = ({ prime, shipping_time, amount }: Offer, { mix }: DemandModel): string =>
  `${prime}:${shipping_time.standard}:${mix.fields.has("amount") ? amount : ""}`;

/** Only a coefficient or a formula can tell offers apart by their merchant or their id. */
const seesIds = ({ behaviors, buy_box }: Settings): boolean =>
  behaviors.some(({ name }) => name === "formula") ||
  [buy_box, ...behaviors.map(({ settings }) => settings)].some((model) =>
    Object.keys(model?.coefficients ?? {}).some((name) =>
      [MERCHANT_PREFIX, ATTRIBUTE_PREFIX].some((prefix) => name.startsWith(prefix)),
    ),
  );

/** The best prices of single offers under one set of settings. Matches on one seed meet the same prices, and share them. */
class BestPrices {
  private readonly peaks = new BoundedMap<string, Peak>(MAX_CACHED);
  private readonly kinds = new WeakMap<Listing, number>();
  private readonly numbers = new BoundedMap<string, number>(MAX_CACHED);
  private lastNumber = 0;
  private readonly hidden: Partial<Offer>;

  constructor(settings: Settings) {
    this.hidden = { price: 0, amount: 0, ...(!seesIds(settings) && { merchant_id: "", offer_id: 0 }) };
  }

  find(game: PriceGame, listed: Listing[], position: number, step: number | null): Peak {
    const offers = listed.map(
      (listing, i) =>
        `${this.kindOf(listing)}:${termsOf(listing.offer, game.model)}:${i === position ? "" : listing.offer.price}`,
    );
    return cached(this.peaks, `${step} ${game.model.tastes} ${offers.join()}`, () =>
      game.bestPriceOf(position, RESOLUTION),
    );
  }

  /** A number for all that does not change about a listing, which keeps the keys short. */
  private kindOf(listing: Listing): number {
    let kind = this.kinds.get(listing);
    if (kind === undefined) {
      const text = JSON.stringify([{ ...listing.offer, ...this.hidden }, listing.cost, listing.product]);
      kind = this.numbers.get(text) ?? ++this.lastNumber;
      this.numbers.set(text, kind);
      this.kinds.set(listing, kind);
    }
    return kind;
  }
}

const bestPrices = new WeakMap<Settings, BestPrices>();

function respond({ market: { grid }, own, demand }: MarketView, listed: Listing[]): number[] {
  const game = new PriceGame(listed, demand, grid);
  const positions = own.map((listing) => listed.indexOf(listing));
  if (own.length > 1) {
    game.improve(positions, RESOLUTION);
    return positions.map((i) => (game.offers[i] as Offer).price);
  }
  const known = bestPrices.get(demand.settings) ?? new BestPrices(demand.settings);
  bestPrices.set(demand.settings, known);
  const position = positions[0] as number;
  const best = known.find(game, listed, position, grid.step);
  return [game.gainsBy(position, best) ? best.at : (game.offers[position] as Offer).price];
}

/** The offers that a response is to: those in stock, and the merchant's own in any case. */
export const listedIn = ({ market, own }: MarketView): Listing[] =>
  market.listings.filter((listing) => inStock(listing.offer) || own.includes(listing));

/** Gives the best prices of `own`, and remembers them, since price wars cycle through the same prices. */
export function bestResponder(): (view: MarketView) => number[] {
  const answers = new BoundedMap<string, number[]>(MAX_CACHED);
  let knownFor: Turn["demand"] | undefined;
  return (view) => {
    const { demand } = view;
    if (demand !== knownFor) answers.clear();
    knownFor = demand;
    const listed = listedIn(view);
    const key = listed.map(({ offer }) => `${offer.offer_id}:${offer.price}:${termsOf(offer, demand)}`).join();
    return cached(answers, key, () => respond(view, listed));
  };
}

/** The myopically optimal pricebot of Greenwald and Kephart (1999). It alone knows the true demand. */
export const bestResponse = defineStrategy("best_response", options({}), bestResponder);
