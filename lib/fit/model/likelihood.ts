import type { Matrix } from "ml-matrix";
import { sizeOf } from "../data/sample.js";
import type { Design } from "./design.js";
import { OuterProducts } from "./outer-products.js";
import { clusterCount, sandwich } from "./sandwich.js";

export interface Derivatives {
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

/** Fills `probabilities` with each row's probability of being chosen, and `byChoice` with each choice's own log-likelihood. */
export function logLikelihoodOf(
  { starts, weights, shares }: Design,
  gaps: Float64Array,
  probabilities: Float64Array,
  byChoice?: Float64Array,
): number {
  let logLikelihood = 0;
  for (let g = 0; g + 1 < starts.length; g++) {
    const from = starts[g] as number;
    const to = starts[g + 1] as number;
    let shift = 0;
    for (let row = from; row < to; row++) shift = Math.max(shift, gaps[row] as number);
    let total = shift === 0 ? 1 : Math.exp(-shift);
    for (let row = from; row < to; row++) {
      probabilities[row] = gaps[row] === shift ? 1 : Math.exp((gaps[row] as number) - shift);
      total += probabilities[row] as number;
    }
    for (let row = from; row < to; row++) (probabilities[row] as number) /= total;
    let own = -shift - Math.log(total);
    for (let row = from; shares && row < to; row++) own += (shares[row] as number) * (gaps[row] as number);
    if (byChoice) byChoice[g] = own;
    logLikelihood += (weights ? (weights[g] as number) : 1) * own;
  }
  return logLikelihood;
}

/** Fills `byChoice` with each choice's own gradient, without its weight. */
export function derivativesOf(
  { names, differences, starts, weights, shares }: Design,
  probabilities: Float64Array,
  byChoice?: Float64Array,
): Derivatives {
  const size = names.length;
  const gradient = new Float64Array(size);
  const expected = new Float64Array(size);
  const information = new OuterProducts(size);
  for (let g = 0; g + 1 < starts.length; g++) {
    const from = starts[g] as number;
    const to = starts[g + 1] as number;
    const weight = weights ? (weights[g] as number) : 1;
    // With one alternative, the two outer products are the same but for their weights.
    const alone = to - from === 1;
    for (let row = from; row < to; row++) {
      const probability = probabilities[row] as number;
      for (let j = 0; j < size; j++) (expected[j] as number) += probability * (differences[row * size + j] as number);
      information.add(weight * (alone ? probability * (1 - probability) : probability), differences, row * size);
    }
    if (!alone) information.add(-weight, expected, 0);
    for (let row = from; shares && row < to; row++)
      for (let j = 0; j < size; j++)
        (expected[j] as number) -= (shares[row] as number) * (differences[row * size + j] as number);
    for (let j = 0; j < size; j++) {
      if (byChoice) byChoice[g * size + j] = -(expected[j] as number);
      (gradient[j] as number) -= weight * (expected[j] as number);
      expected[j] = 0;
    }
  }
  return { gradient: [...gradient], information: information.total() };
}

/** The sandwich estimate of the covariance (Liang and Zeger, 1986), with the small-sample factor G / (G − 1) for G clusters. */
export function clusteredCovariance(
  design: Design,
  coefficients: number[],
  covariance: Matrix,
  clusters: Int32Array,
): Matrix {
  const size = coefficients.length;
  const gaps = utilityGaps(design, coefficients, new Float64Array(design.starts.at(-1) as number));
  const probabilities = new Float64Array(gaps.length);
  const scores = new Float64Array(clusters.length * size);
  logLikelihoodOf(design, gaps, probabilities);
  derivativesOf(design, probabilities, scores);
  const count = clusterCount(clusters);
  const sums = new Float64Array(count * size);
  for (let g = 0; g < clusters.length; g++)
    for (let j = 0; j < size; j++)
      (sums[(clusters[g] as number) * size + j] as number) +=
        (design.weights?.[g] ?? 1) * (scores[g * size + j] as number);
  return sandwich(covariance, sums, count / (count - 1));
}

/** Of choosing among the alternatives at random. */
export function evenLogLikelihood(design: Design): number {
  let total = 0;
  for (let g = 0; g + 1 < design.starts.length; g++)
    total -= (design.weights?.[g] ?? 1) * Math.log1p(sizeOf(design, g));
  return total;
}
