import { Matrix } from "ml-matrix";
import { InvalidInputError } from "../../base/errors.js";
import { logGamma } from "../../base/student-t.js";
import { sum } from "../../demand/choice/vectors.js";
import type { Derivatives } from "../model/likelihood.js";
import { type Likelihood, leadingTerms, TOLERANCE } from "../model/newton.js";
import { type Factor, sumsBy } from "./factor.js";
import { FixedEffects } from "./fixed-effects.js";

// Poisson pseudo-maximum likelihood with absorbed effects (Gourieroux, Monfort and Trognon, 1984; Correia, Guimarães
// and Zylkin, 2020): E[units] = exposure · exp(effects + Σ β · x). Each Newton step moves the effects and β together.

/** For the effects' equations, as a share of the weighted sum of squares. */
const SOLVER_TOLERANCE = 1e-18;

export interface CountData {
  units: Float64Array;
  exposure?: Float64Array;
  names: string[];
  /** Of a size near 1. They are demeaned in place. */
  columns: Float64Array[];
  /** At least one. Each label has a sale. */
  factors: Factor[];
}

function weightedProduct(weights: Float64Array, a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += (weights[i] as number) * (a[i] as number) * (b[i] as number);
  return total;
}

export class PoissonLikelihood implements Likelihood {
  readonly names: string[];
  /** The expected units of each row, at the present point. */
  readonly means: Float64Array;
  /** Their logarithms, where the last step began, and how the whole of that step changes them. */
  private readonly logMeans: Float64Array;
  private readonly moves: Float64Array;
  private share = 0;
  private readonly effects: FixedEffects;
  private readonly total: number;
  /** Makes the value minus half the deviance, less the units, which keeps it negative and clear of 0. */
  private readonly shift: number;

  /** It starts with β at 0, and with the effects fitted one factor after the other. */
  constructor(private readonly data: CountData) {
    const { units, exposure, factors } = data;
    this.names = data.names;
    this.effects = new FixedEffects(factors);
    this.total = sum(units);
    const means = exposure?.slice() ?? new Float64Array(units.length).fill(1);
    for (const factor of factors) {
      const expected = sumsBy(factor, means);
      const ratios = sumsBy(factor, units).map((sold, code) => sold / (expected[code] as number));
      for (let i = 0; i < means.length; i++) (means[i] as number) *= ratios[factor.codes[i] as number] as number;
    }
    this.means = means;
    this.logMeans = new Float64Array(units.length);
    this.moves = new Float64Array(units.length);
    let shift = 0;
    for (let i = 0; i < units.length; i++) {
      const sold = units[i] as number;
      this.logMeans[i] = Math.log(means[i] as number);
      if (sold > 0) shift += sold * Math.log(sold);
    }
    this.shift = shift;
  }

  /** For each column, the share of its weighted sum of squares that the effects do not explain. */
  ownShares(): number[] {
    const { means, data } = this;
    const before = data.columns.map((column) => weightedProduct(means, column, column));
    this.demean();
    return data.columns.map((column, j) => weightedProduct(means, column, column) / (before[j] as number) || 0);
  }

  private demean(): void {
    this.effects.setWeights(this.means);
    for (const column of this.data.columns)
      this.effects.demean(column, SOLVER_TOLERANCE * weightedProduct(this.means, column, column));
  }

  /** With the effects profiled out, by the Frisch-Waugh-Lovell theorem. */
  derivatives(): Derivatives {
    const { means, logMeans, moves, share } = this;
    const { units, columns } = this.data;
    for (let i = 0; i < moves.length; i++) {
      (logMeans[i] as number) += share * (moves[i] as number);
      // The residuals, until `isNegligible` replaces them.
      moves[i] = (units[i] as number) - (means[i] as number);
    }
    this.share = 0;
    this.demean();
    const information = Matrix.zeros(columns.length, columns.length);
    const gradient = columns.map((column, a) => {
      for (const [b, other] of columns.slice(0, a + 1).entries()) {
        const product = weightedProduct(means, column, other);
        information.set(a, b, product).set(b, a, product);
      }
      let total = 0;
      for (let i = 0; i < column.length; i++) total += (moves[i] as number) * (column[i] as number);
      return total;
    });
    return { gradient, information };
  }

  isNegligible(step: number[]): boolean {
    const { effects, moves, means, total } = this;
    const ofEffects = effects.solve(effects.sums(moves), SOLVER_TOLERANCE * total);
    effects.addTo(moves.fill(0), ofEffects);
    // Weighted, since an effect may rightly run off to minus infinity in rows that never sell.
    const haveSettled = weightedProduct(means, moves, moves) <= TOLERANCE ** 2 * total;
    for (const [j, column] of this.data.columns.entries())
      for (let i = 0; i < moves.length; i++) (moves[i] as number) += (step[j] as number) * (column[i] as number);
    return haveSettled && step.every((move) => Math.abs(move) <= TOLERANCE);
  }

  valueAt(_coefficients: number[], share: number): number {
    const { means, logMeans, moves } = this;
    const { units } = this.data;
    this.share = share;
    let value = -this.shift;
    for (let i = 0; i < means.length; i++) {
      const logMean = (logMeans[i] as number) + share * (moves[i] as number);
      means[i] = Math.exp(logMean);
      value += (units[i] as number) * logMean - (means[i] as number);
    }
    return value;
  }

  /** The Poisson log-likelihood for a value of `valueAt`. */
  logLikelihoodOf(value: number): number {
    const { units } = this.data;
    const known = new Map<number, number>();
    let total = value + this.shift;
    for (let i = 0; i < units.length; i++) {
      const sold = units[i] as number;
      const logFactorial = known.get(sold) ?? logGamma(sold + 1);
      if (known.size < 10_000) known.set(sold, logFactorial);
      total -= logFactorial;
    }
    return total;
  }

  /** Each cluster's gradient, one after the other. Without clusters, each row's. */
  scores(clusters?: Factor): Float64Array {
    const { units, columns } = this.data;
    const scores = new Float64Array((clusters?.labels.length ?? units.length) * columns.length);
    for (const [j, column] of columns.entries())
      for (let i = 0; i < units.length; i++)
        (scores[(clusters ? (clusters.codes[i] as number) : i) * columns.length + j] as number) +=
          ((units[i] as number) - (this.means[i] as number)) * (column[i] as number);
    return scores;
  }

  divergence(step: number[]): Error {
    return new InvalidInputError(
      `no finite effect exists for ${leadingTerms(this.names, step)}, as when nothing ever sold at one of its values; leave that out, or add data`,
    );
  }
}
