import { InvalidInputError } from "../../base/errors.js";

// A list of sales lacks the periods in which nothing sold, and those are where a high price shows.

/** Orders are for a few units each, so repeated rows of larger amounts are more likely those of several stores. */
const SMALL_ORDER = 5;

export const orderLinesError = (): Error =>
  new InvalidInputError(
    "these seem to be order lines, or their sums: there are rows for the sales, but none for the days without, which would hide what a higher price loses. The fit needs a table with one row for each product and day or week, with its price and the units sold, and with 0 units where nothing sold",
  );

/** `repeats` is the number of rows whose product and period an earlier row has too. Returns warnings. */
export function refuseOrderLines(units: Float64Array, rows: Int32Array, repeats: number): string[] {
  let ones = 0;
  let small = 0;
  for (let i = 0; i < rows.length; i++) {
    const sold = units[rows[i] as number] as number;
    if (sold === 0) return [];
    if (sold === 1) ones++;
    if (sold <= SMALL_ORDER && Number.isInteger(sold)) small++;
  }
  // Where so many periods sell a single unit, some must have sold none.
  const lacksZeros = ones >= Math.max(10, 0.3 * rows.length);
  if (lacksZeros || (repeats >= 0.1 * rows.length && small >= 0.5 * rows.length)) throw orderLinesError();
  return ones >= Math.max(5, 0.03 * rows.length)
    ? [
        `${ones} rows sold one unit, but none sold 0. If the report leaves out the periods without sales, add them with 0 units, or else shoppers seem to mind the price less than they do`,
      ]
    : [];
}
