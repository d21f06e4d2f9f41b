import { numeric, withDefault } from "../../base/fields.js";
import { argMax, vector } from "../../demand/choice/vectors.js";
import type { Listing } from "../trading/listing.js";
import { BOUNDS, IN_ORDER, inOrder, priceChange, withinBounds } from "./bounds.js";
import { defineStrategy, options } from "./strategy.js";

// Strategies that learn from their own sales, and from nothing else.

/** The margin on the units sold since the last turn. Order costs are left out, since one order would dominate the reward. */
function takeEarnings(listing: Listing): number {
  const earned = listing.recentUnits * (listing.offer.price - listing.cost);
  listing.recentUnits = 0;
  return earned;
}

/** Greenwald and Kephart (1999), "Shopbots and Pricebots". It starts downwards. */
export const derivativeFollower = defineStrategy(
  "derivative_follower",
  options({ by: withDefault(priceChange, 0.1), ...BOUNDS }).refine(inOrder, IN_ORDER),
  ({ by, ...given }) =>
    withinBounds(given, ({ low, high }, listing) => {
      let direction = -1;
      let before = Number.NaN;
      let hasPlayed = false;
      return ({ market: { grid } }) => {
        const earned = takeEarnings(listing);
        const { price } = listing.offer;
        const lowest = grid.roundUp(low);
        const highest = grid.roundDown(high);
        if (earned < before) direction = -direction;
        if (price <= lowest || price >= highest) direction = price <= lowest ? 1 : -1;
        // What came before its first turn was no whole turn.
        before = hasPlayed ? earned : Number.NaN;
        hasPlayed = true;
        return Math.max(lowest, Math.min(highest, grid.move(price, direction * by)));
      };
    }),
);

/** UCB1, from Auer, Cesa-Bianchi and Fischer (2002). It needs rewards within [0, 1], so they are scaled by their range so far. */
export const bandit = defineStrategy(
  "bandit",
  options({ prices: withDefault(numeric({ min: 2, max: 1000, whole: true }), 10), ...BOUNDS }).refine(
    inOrder,
    IN_ORDER,
  ),
  ({ prices: arms, ...given }) =>
    withinBounds(given, ({ low, high }, listing) => {
      const pulls = new Float64Array(arms);
      const sums = new Float64Array(arms);
      let turns = 0;
      let arm = -1;
      let worst = 0;
      let best = 0;
      const upperBound = (i: number): number =>
        (sums[i] as number) / (pulls[i] as number) / (best - worst || 1) +
        Math.sqrt((2 * Math.log(turns)) / (pulls[i] as number));
      return () => {
        const reward = takeEarnings(listing);
        if (arm >= 0) {
          (pulls[arm] as number)++;
          (sums[arm] as number) += reward;
          turns++;
          worst = Math.min(worst, reward);
          best = Math.max(best, reward);
        }
        arm = turns < arms ? turns : argMax(vector(arms, upperBound));
        return low + ((high - low) * arm) / (arms - 1);
      };
    }),
);
