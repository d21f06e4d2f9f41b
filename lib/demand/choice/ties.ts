import type { ChoiceContext } from "./behavior.js";

/**
 * Gives `probability` to the offer at `position`, or with `splitsTies` evenly to all that have its value. -1 is none.
 * The probabilities take the place of `values`.
 */
export function award(
  values: Float64Array,
  position: number,
  { splitsTies }: Pick<ChoiceContext, "splitsTies">,
  probability = 1,
): Float64Array {
  const best = splitsTies && position >= 0 ? (values[position] as number) : Number.NaN;
  let winners = 0;
  for (let i = 0; i < values.length; i++) if (i === position || values[i] === best) winners++;
  for (let i = 0; i < values.length; i++) values[i] = i === position || values[i] === best ? probability / winners : 0;
  return values;
}
