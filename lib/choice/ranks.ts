export interface Ranks {
  /** For each value, how many are lower. */
  lower: Int32Array;
  /** For each value, how many are equal, itself included. */
  equal: Int32Array;
}

/** How many of the `sorted` values are below `value`, or with `orEqual` not above it. */
export function countBelow(sorted: ArrayLike<number>, value: number, orEqual: boolean): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    const other = sorted[middle] as number;
    if (other < value || (orEqual && other === value)) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function rank(values: Float64Array): Ranks {
  const sorted = values.toSorted();
  const lower = new Int32Array(values.length);
  const equal = new Int32Array(values.length);
  for (let i = 0; i < values.length; i++) {
    const below = countBelow(sorted, values[i] as number, false);
    lower[i] = below;
    equal[i] = countBelow(sorted, values[i] as number, true) - below;
  }
  return { lower, equal };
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
