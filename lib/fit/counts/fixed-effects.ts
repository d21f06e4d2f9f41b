import type { Factor } from "./factor.js";

// Weighted least squares on the indicators of several factors, which are never expanded into columns. The normal
// equations are solved by conjugate gradients (Hestenes and Stiefel, 1952), with their diagonal as the preconditioner.

const MAX_ITERATIONS = 2000;

/** The weighted sum of squares that may stay unexplained: as it is, or as a share of that at the start. */
interface Tolerance {
  absolute: number;
  relative: number;
}

/** A factor's code in each row, and where its labels lie in a vector of effects. */
interface Part {
  codes: Int32Array;
  start: number;
  end: number;
}

export function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += (a[i] as number) * (b[i] as number);
  return total;
}

function scatter(values: Float64Array, weights: Float64Array | undefined, codes: Int32Array, sums: Float64Array): void {
  for (let i = 0; i < codes.length; i++)
    (sums[codes[i] as number] as number) += weights
      ? (weights[i] as number) * (values[i] as number)
      : (values[i] as number);
}

function gather(effects: Float64Array, codes: Int32Array, values: Float64Array): void {
  for (let i = 0; i < codes.length; i++) (values[i] as number) += effects[codes[i] as number] as number;
}

/** What each of two factors' effects add to the other's weighted sums. */
function addCrossTerms(a: Part, b: Part, weights: Float64Array, effects: Float64Array, sums: Float64Array): void {
  const { codes: ofA, start: startA } = a;
  const { codes: ofB, start: startB } = b;
  for (let i = 0; i < weights.length; i++) {
    const inA = startA + (ofA[i] as number);
    const inB = startB + (ofB[i] as number);
    (sums[inA] as number) += (weights[i] as number) * (effects[inB] as number);
    (sums[inB] as number) += (weights[i] as number) * (effects[inA] as number);
  }
}

export class FixedEffects {
  /** The labels of all factors. A vector of effects has a value for each. */
  private readonly size: number;
  private readonly parts: Part[] = [];
  private diagonal: Float64Array = new Float64Array(0);
  private weights: Float64Array = new Float64Array(0);

  constructor(factors: Factor[]) {
    let start = 0;
    for (const { codes, labels } of factors) {
      this.parts.push({ codes, start, end: start + labels.length });
      start += labels.length;
    }
    this.size = start;
  }

  setWeights(weights: Float64Array): void {
    this.weights = weights;
    this.diagonal = this.sums(weights);
  }

  /** Each label's sum of the values, times `weights` if there are any. */
  sums(values: Float64Array, weights?: Float64Array): Float64Array {
    const sums = new Float64Array(this.size);
    for (const { codes, start, end } of this.parts) scatter(values, weights, codes, sums.subarray(start, end));
    return sums;
  }

  /** Adds to each value its row's effects. */
  addTo(values: Float64Array, effects: Float64Array): void {
    for (const { codes, start, end } of this.parts) gather(effects.subarray(start, end), codes, values);
  }

  /** Takes out of the values, in place, what the effects explain. */
  demean(values: Float64Array, tolerance: Tolerance): void {
    const negated = this.sums(values, this.weights).map((sum) => -sum);
    this.addTo(values, this.solve(negated, tolerance));
  }

  /** The effects whose weighted sums, label by label, are `target`. */
  solve(target: Float64Array, tolerance: Tolerance): Float64Array {
    const { diagonal } = this;
    const residual = target.slice();
    const preconditioned = new Float64Array(target.length);
    const precondition = (): number => {
      for (let k = 0; k < residual.length; k++)
        preconditioned[k] = (residual[k] as number) / (diagonal[k] as number) || 0;
      return dot(residual, preconditioned);
    };
    let size = precondition();
    if (this.parts.length === 1) return preconditioned;
    const direction = preconditioned.slice();
    const effects = new Float64Array(target.length);
    const enough = Math.max(tolerance.absolute, tolerance.relative * size);
    for (let iteration = 0; iteration < MAX_ITERATIONS && size > enough; iteration++) {
      const image = this.multiply(direction);
      const length = size / dot(direction, image);
      if (!(length > 0 && Number.isFinite(length))) break;
      for (let k = 0; k < effects.length; k++) {
        (effects[k] as number) += length * (direction[k] as number);
        (residual[k] as number) -= length * (image[k] as number);
      }
      const before = size;
      size = precondition();
      for (let k = 0; k < direction.length; k++)
        direction[k] = (preconditioned[k] as number) + (size / before) * (direction[k] as number);
    }
    return effects;
  }

  /** By the matrix of the normal equations. */
  private multiply(effects: Float64Array): Float64Array {
    const { parts, diagonal, weights } = this;
    const sums = effects.map((effect, k) => effect * (diagonal[k] as number));
    for (const [f, a] of parts.entries())
      for (const b of parts.slice(0, f)) addCrossTerms(a, b, weights, effects, sums);
    return sums;
  }
}
