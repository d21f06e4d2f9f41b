import { InvalidInputError } from "../../base/errors.js";

// A sale's price must be that of its snapshot. If it mostly is not, the logs were written in different time zones.

const HALF_A_CENT = 0.00501;
const SALES_TRIED = 1000;
const TOLERATED_SHARE = 0.1;
/** Every offset between two time zones, with the whole hours and the small shifts first. */
const SHIFTS = Array.from({ length: 2 * 26 * 4 + 1 }, (_, i) => i / 4 - 26).sort(
  (a, b) => Number(Number.isInteger(b)) - Number(Number.isInteger(a)) || Math.abs(a) - Math.abs(b),
);

/**
 * Returns warnings, or throws. `priceGap` gives a sale's distance from its snapshot's price when its time is shifted by
 * so many hours, and NaN if it then has no snapshot.
 */
export function checkSalePrices(
  sales: number[],
  priceGap: (sale: number, hours: number) => number,
  shift: number,
): string[] {
  const agreeing = (tried: number[], hours: number): number =>
    tried.filter((sale) => Math.abs(priceGap(sale, hours)) <= HALF_A_CENT).length;
  const same = agreeing(sales, shift);
  const other = sales.filter((sale) => Math.abs(priceGap(sale, shift)) > HALF_A_CENT).length;
  const finding = `${other} of ${same + other} joined sale(s) have another price than their snapshot`;
  const warnings = other > TOLERATED_SHARE * (same + other) ? [finding] : [];
  if (2 * same >= sales.length && warnings.length === 0) return [];

  const tried = sales.filter((_, i) => i % Math.ceil(sales.length / SALES_TRIED) === 0);
  const scores = SHIFTS.map((hours) => ({ hours, share: agreeing(tried, hours) / tried.length }));
  const { hours, share } = scores.reduce((best, score) => (score.share > best.share ? score : best));
  const mends = share > Math.max(0.5, same / sales.length + TOLERATED_SHARE);
  const remedy = `${Math.round(100 * share)}% agree if the sales' times are shifted by ${hours > 0 ? "+" : ""}${hours} hour(s), as between time zones; pass --shift-sales ${hours}`;
  if (other > same)
    throw new InvalidInputError(
      `${finding}; ${mends ? remedy : "no shift by hours mends that, so are both logs of one run?"}`,
    );
  return mends ? [`only ${same} of ${sales.length} sale(s) have the price of their snapshot, but ${remedy}`] : warnings;
}
