import type { Factor } from "./factor.js";

// Weighted least squares on the indicators of several factors, which are never expanded into columns. The normal
// equations are solved by conjugate gradients (Hestenes and Stiefel, 1952), with their diagonal as the preconditioner.

const MAX_ITERATIONS = 2000;

/** The weighted sum of squares that may stay unexplained: as it is, or as a share of that at the start. */
interface Tolerance {
  absolute: number;
  relative: number;
}

export function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += (a[i] as number) * (b[i] as number);
  return total;
}

export class FixedEffects {
  /** The labels of all factors. A vector of effects has a value for each. */
  private readonly size: number;
  /** Row after row, the position of each of its labels in such a vector. So one pass over the rows serves all factors. */
  private readonly positions: Int32Array;
  private readonly width: number;
  private diagonal: Float64Array = new Float64Array(0);
  private weights: Float64Array = new Float64Array(0);

  constructor(factors: Factor[]) {
    this.width = factors.length;
    this.positions = new Int32Array(factors.length * (factors[0] as Factor).codes.length);
    let start = 0;
    for (const [f, { codes, labels }] of factors.entries()) {
      for (let i = 0; i < codes.length; i++) this.positions[i * factors.length + f] = start + (codes[i] as number);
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
    const { positions, width } = this;
    const sums = new Float64Array(this.size);
    for (let i = 0, at = 0; i < values.length; i++) {
      const value = weights ? (weights[i] as number) * (values[i] as number) : (values[i] as number);
      for (const end = at + width; at < end; at++) (sums[positions[at] as number] as number) += value;
    }
    return sums;
  }

  /** Sets each value to `kept` times itself, plus its row's effects. */
  addTo(values: Float64Array, effects: Float64Array, kept: number): void {
    const { positions, width } = this;
    for (let i = 0, at = 0; i < values.length; i++) {
      let value = kept * (values[i] as number);
      for (const end = at + width; at < end; at++) value += effects[positions[at] as number] as number;
      values[i] = value;
    }
  }

  /** Takes out of the values, in place, what the effects explain. */
  demean(values: Float64Array, tolerance: Tolerance): void {
    const negated = this.sums(values, this.weights).map((sum) => -sum);
    this.addTo(values, this.solve(negated, tolerance), 1);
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
    if (this.width === 1) return preconditioned;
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
    const { positions, width, weights } = this;
    const sums = new Float64Array(effects.length);
    for (let i = 0, first = 0; i < weights.length; i++, first += width) {
      let value = 0;
      for (let at = first; at < first + width; at++) value += effects[positions[at] as number] as number;
      value *= weights[i] as number;
      for (let at = first; at < first + width; at++) (sums[positions[at] as number] as number) += value;
    }
    return sums;
  }
}
