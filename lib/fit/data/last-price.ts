import { percent } from "../../base/text/percent.js";
import type { Remarks } from "./sample.js";

/** Revenue divided by units differs by this much from rounding alone. */
export const SAME_PRICE = 0.002;
/** From this share of guessed prices on, the bias is felt. */
const MANY_GUESSES = 0.05;

/**
 * A report shows no price, or 0, for a period without sales. Dropping those rows would bias the fit, so each takes its
 * product's last known price, or at the start its first. `rows` are in the order of time.
 */
export function carryPricesForward(
  prices: Float64Array,
  units: Float64Array,
  rows: Int32Array,
  products: Int32Array | undefined,
  { notes, warnings }: Remarks,
): void {
  const isGap = (row: number): boolean => units[row] === 0 && !prices[row];
  let first = 0;
  while (first < rows.length && !isGap(rows[first] as number)) first++;
  if (first === rows.length) return;
  let filled = 0;
  let guessed = 0;
  for (const order of [rows, rows.toReversed()]) {
    const known = new Map<number | undefined, { price: number; gaps: number }>();
    for (const row of order) {
      const last = known.get(products?.[row]);
      const price = prices[row] as number;
      if (price > 0) {
        if (last && Math.abs(price / last.price - 1) > SAME_PRICE) guessed += last.gaps;
        known.set(products?.[row], { price, gaps: 0 });
      } else if (last && isGap(row)) {
        prices[row] = last.price;
        last.gaps++;
        filled++;
      }
    }
  }
  if (filled > 0) notes.push(`${filled} row(s) without sales have no price, or 0, and take the last known price.`);
  if (guessed >= MANY_GUESSES * rows.length)
    warnings.push(
      `${percent(guessed / rows.length)} of the rows have no price, and lie between two different ones. If the price rose and sales stopped, they are booked at the old price, so shoppers seem to mind it less than they do, and the best price comes out too high. Add the price that was asked in each period`,
    );
}
