import { LARGEST } from "../../base/fields.js";
import type { PriceRange } from "../../demand/settings/fit-record.js";
import type { Labels } from "../table/label-column.js";

/** For each label, the lowest and highest value of these columns. One without rows has a low above its high. */
export function rangesBy(
  columns: ArrayLike<number>[],
  rows: Int32Array,
  by?: Pick<Labels, "codes" | "labels">,
): PriceRange[] {
  const lows = new Float64Array(by?.labels.length ?? 1).fill(LARGEST);
  const highs = lows.map(() => -LARGEST);
  for (const values of columns) {
    for (let i = 0; i < rows.length; i++) {
      const code = by ? (by.codes[rows[i] as number] as number) : 0;
      const value = Math.max(-LARGEST, Math.min(LARGEST, values[rows[i] as number] as number));
      if (value < (lows[code] as number)) lows[code] = value;
      if (value > (highs[code] as number)) highs[code] = value;
    }
  }
  return Array.from(lows, (low, code) => [low, highs[code] as number]);
}

export const rangeOfAll = (ranges: PriceRange[]): PriceRange =>
  ranges.reduce((all, [low, high]) => [Math.min(all[0], low), Math.max(all[1], high)]);
