import type { Matrix } from "ml-matrix";
import type { Design } from "./design.js";
import { OuterProducts } from "./outer-products.js";

export interface Evaluation {
  logLikelihood: number;
  gradient: number[];
  /** The negated Hessian. */
  information: Matrix;
}

/** For each row of the design, its utility less that of the chosen alternative. */
export function utilityGaps(
  { differences }: Design,
  coefficients: ArrayLike<number>,
  gaps: Float64Array,
): Float64Array {
  const beta = Float64Array.from(coefficients);
  for (let row = 0, cell = 0; row < gaps.length; row++) {
    let gap = 0;
    for (let j = 0; j < beta.length; j++) gap += (differences[cell++] as number) * (beta[j] as number);
    gaps[row] = gap;
  }
  return gaps;
}

export function evaluate({ names, differences, starts }: Design, gaps: Float64Array): Evaluation {
  const size = names.length;
  const gradient = new Float64Array(size);
  const expected = new Float64Array(size);
  const information = new OuterProducts(size);
  let logLikelihood = 0;
  for (let g = 0; g + 1 < starts.length; g++) {
    const from = starts[g] as number;
    const to = starts[g + 1] as number;
    let shift = 0;
    for (let row = from; row < to; row++) shift = Math.max(shift, gaps[row] as number);
    let total = Math.exp(-shift);
    for (let row = from; row < to; row++) total += Math.exp((gaps[row] as number) - shift);
    logLikelihood -= shift + Math.log(total);

    // With one alternative, the two outer products are the same but for their weights.
    const alone = to - from === 1;
    for (let row = from; row < to; row++) {
      const chance = Math.exp((gaps[row] as number) - shift) / total;
      for (let j = 0; j < size; j++) (expected[j] as number) += chance * (differences[row * size + j] as number);
      information.add(alone ? chance * (1 - chance) : chance, differences, row * size);
    }
    if (!alone) information.add(-1, expected, 0);
    for (let j = 0; j < size; j++) {
      (gradient[j] as number) -= expected[j] as number;
      expected[j] = 0;
    }
  }
  return { logLikelihood, gradient: [...gradient], information: information.total() };
}
