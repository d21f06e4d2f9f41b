import { countBelow } from "../../base/sorted.js";
import { integers } from "./allocate.js";
import { vector } from "./vectors.js";

export interface Ranks {
  /** For each value, how many are lower. */
  lower: Int32Array;
  /** For each value, how many are equal, itself included. */
  equal: Int32Array;
}

/** Up to this many values, comparing each with each is quicker than sorting. */
const FEW = 16;

/** The positions of `values`, ordered by which of as many equal slices of their range they fall in. */
function sortIntoSlices(values: Float64Array): { order: Int32Array; ends: Int32Array } {
  const count = values.length;
  let [low, high] = [Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (let i = 0; i < count; i++) {
    low = Math.min(low, values[i] as number);
    high = Math.max(high, values[i] as number);
  }
  const scale = (count - 1) / (high - low);
  // Where the range is 0 or too wide to divide, `| 0` puts all values into the first slice.
  const sliceOf = (i: number): number => (((values[i] as number) - low) * scale) | 0;
  const ends = integers(count + 1);
  for (let i = 0; i < count; i++) (ends[sliceOf(i) + 1] as number)++;
  for (let slice = 1; slice <= count; slice++) (ends[slice] as number) += ends[slice - 1] as number;
  const order = integers(count);
  for (let i = 0; i < count; i++) order[(ends[sliceOf(i)] as number)++] = i;
  return { order, ends };
}

function rankByComparing(values: Float64Array, order: Int32Array, from: number, to: number, ranks: Ranks): void {
  for (let at = from; at < to; at++) {
    const position = order[at] as number;
    const value = values[position] as number;
    let [lower, equal] = [from, 0];
    for (let rival = from; rival < to; rival++) {
      const other = values[order[rival] as number] as number;
      lower += Number(other < value);
      equal += Number(other === value);
    }
    ranks.lower[position] = lower;
    ranks.equal[position] = equal;
  }
}

function rankBySorting(values: Float64Array, order: Int32Array, from: number, to: number, ranks: Ranks): void {
  const sorted = vector(to - from, (i) => values[order[from + i] as number] as number);
  const allEqual = sorted.every((value) => value === sorted[0]);
  if (!allEqual) sorted.sort();
  for (let at = from; at < to; at++) {
    const position = order[at] as number;
    const below = allEqual ? 0 : countBelow(sorted, values[position] as number, false);
    ranks.lower[position] = from + below;
    ranks.equal[position] = allEqual ? sorted.length : countBelow(sorted, values[position] as number, true) - below;
  }
}

/** A bucket sort: linear for values that are spread out or tied, as prices and qualities are, and never quadratic. */
export function rank(values: Float64Array): Ranks {
  const ranks = { lower: integers(values.length), equal: integers(values.length) };
  const { order, ends } = sortIntoSlices(values);
  for (let slice = 0, from = 0; from < values.length; slice++) {
    const to = ends[slice] as number;
    if (to - from > FEW) rankBySorting(values, order, from, to, ranks);
    else rankByComparing(values, order, from, to, ranks);
    from = to;
  }
  return ranks;
}

/** The position of the value in `place` (from 1) in rising order, earlier ones first; -1 if there are too few. */
export function positionOfPlace(values: Float64Array, place: number): number {
  const { lower, equal } = rank(values);
  let tiesPassed = 0;
  for (let i = 0; i < values.length; i++) {
    const placeAmongTies = place - (lower[i] as number);
    if (placeAmongTies >= 1 && placeAmongTies <= (equal[i] as number) && ++tiesPassed === placeAmongTies) return i;
  }
  return -1;
}
