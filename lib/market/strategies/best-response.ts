import { BoundedMap } from "../../base/bounded-map.js";
import type { Offer } from "../../demand/choice/offer.js";
import { inStock } from "../../demand/choice/offer.js";
import type { DemandModel } from "../../demand/shoppers/demand-model.js";
import { PriceGame } from "../price-game.js";
import { defineStrategy, options } from "./strategy.js";

const RESOLUTION = 128;

/** The myopically optimal pricebot of Greenwald and Kephart (1999). It alone knows the true demand. */
export const bestResponse = defineStrategy("best_response", options({}), () => {
  // Price wars cycle through the same prices, so best responses are cached.
  const known = new BoundedMap<string, number[]>(10_000);
  let knownFor: DemandModel | undefined;
  return ({ market, own, demand }) => {
    if (demand !== knownFor) known.clear();
    knownFor = demand;
    const listed = market.listings.filter((listing) => inStock(listing.offer) || own.includes(listing));
    const key = listed
      .map(({ offer }) => `${offer.offer_id}:${offer.price}:${offer.prime}:${offer.shipping_time.standard}`)
      .join();
    const answer = known.get(key);
    if (answer) return answer;
    const game = new PriceGame(listed, demand, market.grid);
    const positions = own.map((listing) => listed.indexOf(listing));
    game.improve(positions, RESOLUTION);
    const prices = positions.map((i) => (game.offers[i] as Offer).price);
    if (key.length < 1000) known.set(key, prices);
    return prices;
  };
});
