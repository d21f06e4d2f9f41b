import { countBelow } from "../../base/sorted.js";

export interface Ranks {
  /** For each value, how many are lower. */
  lower: Int32Array;
  /** For each value, how many are equal, itself included. */
  equal: Int32Array;
}

export function rank(values: Float64Array): Ranks {
  const sorted = values.toSorted();
  const ranks = { lower: new Int32Array(values.length), equal: new Int32Array(values.length) };
  for (let i = 0; i < values.length; i++) {
    const lower = countBelow(sorted, values[i] as number, false);
    ranks.lower[i] = lower;
    ranks.equal[i] = countBelow(sorted, values[i] as number, true) - lower;
  }
  return ranks;
}

/** The position of the value in `place` (from 1) in rising order, earlier ones first; -1 if there are too few. */
export function positionOfPlace(values: Float64Array, place: number): number {
  const sorted = values.toSorted();
  const wanted = sorted[place - 1];
  if (wanted === undefined) return -1;
  let position = -1;
  for (let passed = countBelow(sorted, wanted, false); passed < place; passed++)
    position = values.indexOf(wanted, position + 1);
  return position;
}
