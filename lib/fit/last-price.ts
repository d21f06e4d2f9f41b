import type { Remarks } from "./sample.js";

/**
 * A report shows no price, or 0, for a period without sales. Dropping those rows would bias the fit, so each takes its
 * product's last known price, or at the start its first. `rows` are in the order of time.
 */
export function carryPricesForward(
  prices: Float64Array,
  units: Float64Array,
  rows: Int32Array,
  products: Int32Array | undefined,
  { notes }: Remarks,
): void {
  const isGap = (row: number): boolean => units[row] === 0 && !prices[row];
  let first = 0;
  while (first < rows.length && !isGap(rows[first] as number)) first++;
  if (first === rows.length) return;
  let filled = 0;
  for (const order of [rows, rows.toReversed()]) {
    const known = new Map<number | undefined, number>();
    for (const row of order) {
      const last = known.get(products?.[row]);
      if ((prices[row] as number) > 0) known.set(products?.[row], prices[row] as number);
      else if (last !== undefined && isGap(row)) {
        prices[row] = last;
        filled++;
      }
    }
  }
  if (filled > 0) notes.push(`${filled} row(s) without sales have no price, or 0, and take the last known price.`);
}
