import { withDefault } from "../../base/fields.js";
import type { Listing } from "../trading/listing.js";
import { BOUNDS, IN_ORDER, inOrder, optionalPrice, priceChange, randomPrices, withinBounds } from "./bounds.js";
import type { Pricer } from "./strategy.js";
import { defineStrategy, options } from "./strategy.js";

// Strategies that follow a fixed rule.

const NO_CHANGE: readonly number[] = [];

const belowCheapest =
  (by: number, floor: number | null): Pricer =>
  ({ market, own, prices }) => {
    for (let i = 0; i < own.length; i++) {
      const listing = own[i] as Listing;
      const rival = market.cheapestRival(listing);
      prices[i] = Number.isFinite(rival)
        ? Math.max(market.grid.move(rival, -by), market.grid.roundUp(floor ?? listing.cost))
        : listing.offer.price;
    }
    return prices;
  };

/** The baseline, which keeps its first prices. */
export const fixed = defineStrategy("fixed", options({}), () => () => NO_CHANGE);

/** The Price Wars platform's "cheapest" merchant (hpi-epic/pricewars-merchant), with a floor. */
export const undercut = defineStrategy(
  "undercut",
  options({ by: withDefault(priceChange, 0.05), floor: optionalPrice }),
  ({ by, floor }) => belowCheapest(by, floor),
);

/** Tit for tat (Axelrod, 1984) in prices: it follows a cut, and a rise, but never starts one. */
export const match = defineStrategy("match", options({ floor: optionalPrice }), ({ floor }) => belowCheapest(0, floor));

/** The Price Wars platform's "two bound" merchant (hpi-epic/pricewars-merchant). */
export const twoBound = defineStrategy(
  "two_bound",
  options({ by: withDefault(priceChange, 0.1), ...BOUNDS }).refine(inOrder, IN_ORDER),
  ({ by, ...given }) =>
    withinBounds(given, ({ low, high }, listing) => ({ market }) => {
      const rival = market.cheapestRival(listing);
      if (rival <= low || rival > high) return high;
      const price = market.grid.move(rival, -by);
      const floor = market.grid.roundUp(low);
      // As on the platform, its last cut may pass a `low` that was given. Rounding alone never takes it there.
      if (price >= floor || (given.low !== null && rival - by < low)) return price;
      return floor < rival ? floor : high;
    }),
);

/** Uniform prices within the bounds: the zero-intelligence trader of Gode and Sunder (1993). */
export const random = defineStrategy("random", options(BOUNDS).refine(inOrder, IN_ORDER), randomPrices);
