// Plain loops: a decision runs these over every offer, and the callback methods of typed arrays are far slower.

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i] as number;
  return total;
}

export const meanOf = (values: ArrayLike<number>): number => sum(values) / values.length;

/** The position of the first highest value, or -1 if none exceeds -Infinity. */
export function argMax(values: Float64Array): number {
  let best = -1;
  let highest = Number.NEGATIVE_INFINITY;
  for (let i = 0; i < values.length; i++) {
    if ((values[i] as number) > highest) {
      highest = values[i] as number;
      best = i;
    }
  }
  return best;
}

export const maximum = (values: Float64Array): number => values[argMax(values)] ?? Number.NEGATIVE_INFINITY;

export function vector(length: number, valueAt: (position: number) => number): Float64Array {
  const values = new Float64Array(length);
  for (let i = 0; i < length; i++) values[i] = valueAt(i);
  return values;
}

/** Scales weights, in place, to sum to 1. Weights that are all 0 stay so. */
export function normalize(weights: Float64Array): Float64Array {
  const largest = maximum(weights);
  if (!(largest > 0)) return weights;
  // Dividing by the largest first keeps the sum finite.
  for (let i = 0; i < weights.length; i++) weights[i] = (weights[i] as number) / largest;
  const total = sum(weights);
  for (let i = 0; i < weights.length; i++) weights[i] = (weights[i] as number) / total;
  return weights;
}

/** Probabilities that give all to one position. */
export function single(length: number, position: number): Float64Array {
  const probabilities = new Float64Array(length);
  probabilities[position] = 1;
  return probabilities;
}
