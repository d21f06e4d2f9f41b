import { listed } from "../../base/text/list.js";
import type { Remarks } from "../data/sample.js";
import { quoted } from "../table/cells.js";
import type { Labels } from "../table/label-column.js";

// A report lists a product before its launch and after its end, with no sales and no price.

/** Chance hardly gives a stretch of this many rows without sales, if this many units were to be expected. */
export const LONG_STRETCH = { rows: 3, units: 12 };

/** Leaves out such stretches. `rows` are in the order of time. */
export function withinLifetimes(
  rows: Int32Array,
  { units, prices, visitors }: { units: Float64Array; prices: Float64Array; visitors?: Float64Array },
  { codes, labels }: Labels,
  { notes }: Remarks,
): Int32Array {
  const isBlank = (row: number): boolean => units[row] === 0 && !prices[row];
  if (!rows.some(isBlank)) return rows;
  const byProduct = labels.map((): number[] => []);
  for (const row of rows) byProduct[codes[row] as number]?.push(row);
  const exposureOf = (some: number[]): number => some.reduce((total, row) => total + (visitors?.[row] ?? 1), 0);
  const outside = new Set<number>();
  const affected = new Set<string>();
  for (const [code, own] of byProduct.entries()) {
    const first = own.findIndex((row) => !isBlank(row));
    const end = own.findLastIndex((row) => !isBlank(row)) + 1;
    if (first < 0) continue;
    const life = own.slice(first, end);
    const rate = life.reduce((total, row) => total + (units[row] as number), 0) / exposureOf(life);
    for (const stretch of [own.slice(0, first), own.slice(end)]) {
      if (stretch.length < LONG_STRETCH.rows || !(rate * exposureOf(stretch) >= LONG_STRETCH.units)) continue;
      for (const row of stretch) outside.add(row);
      affected.add(quoted(labels[code] as string));
    }
  }
  const whose = labels.length > 1 ? listed("product", [...affected]) : "the product";
  if (outside.size > 0)
    notes.push(
      `${outside.size} row(s) before the first sale or after the last of ${whose} have no price, and are left out as not on offer.`,
    );
  return rows.filter((row) => !outside.has(row));
}
