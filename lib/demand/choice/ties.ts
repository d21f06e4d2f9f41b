import type { ChoiceContext } from "./behavior.js";
import { single, sum, vector } from "./vectors.js";

/** Gives `probability` to the offer at `position`, or with `splitsTies` evenly to all that have its value. -1 is none. */
export function award(
  values: Float64Array,
  position: number,
  { splitsTies }: ChoiceContext,
  probability = 1,
): Float64Array {
  if (!splitsTies || position < 0) return single(values.length, position, probability);
  const tied = vector(values.length, (i) => Number(values[i] === values[position]));
  const share = probability / sum(tied);
  return tied.map((isTied) => isTied * share);
}
