import { numeric, withDefault } from "../../base/fields.js";
import { MAX_MINUTES } from "../../demand/settings/limits.js";
import { BOUNDS, IN_ORDER, inOrder, priceChange, withinBounds } from "./bounds.js";
import { defineStrategy, options } from "./strategy.js";

export const BUY_BOX = "buy_box";

/** So that two equal offers both count as having half. */
const ROUNDING = 1e-9;

/** As commercial repricers play, with the nightly reset that Musolff (2022) found on Amazon. */
export const buyBox = defineStrategy(
  BUY_BOX,
  options({
    target: withDefault(numeric({ min: 0, max: 1 }), 0.5),
    by: withDefault(priceChange, 0.05),
    ...BOUNDS,
    reset_minutes: withDefault(numeric({ above: 0, max: MAX_MINUTES }).nullable(), null),
  }).refine(inOrder, IN_ORDER),
  ({ target, by, reset_minutes, ...given }) =>
    withinBounds(given, ({ low, high }, listing) => {
      let resets = 0;
      return ({ market, time }) => {
        const { grid } = market;
        const due = reset_minutes === null ? 0 : Math.floor(time / (reset_minutes * 60_000) + ROUNDING);
        const isReset = due > resets;
        resets = due;
        const highest = Math.max(grid.roundDown(high), grid.roundUp(low));
        if (isReset) return highest;
        const { price } = listing.offer;
        const share = market.boxShareOf(listing);
        // A sold-out offer has no box at any price.
        if (share === undefined || listing.offer.amount === 0) return price;
        return Math.min(highest, Math.max(grid.roundUp(low), grid.move(price, share < target - ROUNDING ? -by : by)));
      };
    }),
);
