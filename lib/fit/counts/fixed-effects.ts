import { type Factor, sumsBy } from "./factor.js";

// Weighted least squares on the indicators of several factors, which are never expanded into columns. The normal
// equations are solved by conjugate gradients (Hestenes and Stiefel, 1952), with their diagonal as the preconditioner.

const MAX_ITERATIONS = 2000;

function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += (a[i] as number) * (b[i] as number);
  return total;
}

export class FixedEffects {
  /** Where each factor's labels start in a vector of all effects, and at last its length. */
  private readonly starts = [0];
  private diagonal = new Float64Array(0);
  private weights: Float64Array = new Float64Array(0);
  private readonly byRow: Float64Array;

  constructor(private readonly factors: Factor[]) {
    for (const { labels } of factors) this.starts.push((this.starts.at(-1) as number) + labels.length);
    this.byRow = new Float64Array(factors[0]?.codes.length ?? 0);
  }

  setWeights(weights: Float64Array): void {
    this.weights = weights;
    this.diagonal = this.sums(weights);
  }

  /** Each label's sum of the values. */
  sums(values: Float64Array): Float64Array<ArrayBuffer> {
    const sums = new Float64Array(this.starts.at(-1) as number);
    for (const [f, factor] of this.factors.entries()) sums.set(sumsBy(factor, values), this.starts[f]);
    return sums;
  }

  /** Adds `sign` times its effects to each row. */
  addTo(values: Float64Array, effects: Float64Array, sign = 1): void {
    for (const [f, { codes }] of this.factors.entries()) {
      const own = effects.subarray(this.starts[f]);
      for (let i = 0; i < values.length; i++) (values[i] as number) += sign * (own[codes[i] as number] as number);
    }
  }

  /** Takes out of the values, in place, all that the effects explain. `tolerance` is a weighted sum of squares. */
  demean(values: Float64Array, tolerance: number): void {
    const { byRow, weights } = this;
    for (let i = 0; i < values.length; i++) byRow[i] = (weights[i] as number) * (values[i] as number);
    this.addTo(values, this.solve(this.sums(byRow), tolerance), -1);
  }

  /** The effects whose weighted sums, label by label, are `target`, which is used up. */
  solve(target: Float64Array, tolerance: number): Float64Array {
    const { byRow, weights, diagonal } = this;
    const residual = target;
    const preconditioned = (): Float64Array => residual.map((value, k) => value / (diagonal[k] as number) || 0);
    let direction = preconditioned();
    if (this.factors.length === 1) return direction;
    const effects = new Float64Array(target.length);
    let size = dot(residual, direction);
    for (let iteration = 0; iteration < MAX_ITERATIONS && size > tolerance; iteration++) {
      this.addTo(byRow.fill(0), direction);
      for (let i = 0; i < byRow.length; i++) (byRow[i] as number) *= weights[i] as number;
      const image = this.sums(byRow);
      const length = size / dot(direction, image);
      if (!(length > 0 && Number.isFinite(length))) break;
      for (let k = 0; k < effects.length; k++) {
        (effects[k] as number) += length * (direction[k] as number);
        (residual[k] as number) -= length * (image[k] as number);
      }
      const next = preconditioned();
      const before = size;
      size = dot(residual, next);
      direction = next.map((value, k) => value + (size / before) * (direction[k] as number));
    }
    return effects;
  }
}
