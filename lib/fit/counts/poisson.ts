import { Matrix } from "ml-matrix";
import { InvalidInputError } from "../../base/errors.js";
import { logGamma } from "../../base/student-t.js";
import { sum, vector } from "../../demand/choice/vectors.js";
import type { Derivatives } from "../model/likelihood.js";
import { type Likelihood, leadingTerms } from "../model/newton.js";
import { type Factor, sumsBy } from "./factor.js";
import { dot, FixedEffects } from "./fixed-effects.js";

// Poisson pseudo-maximum likelihood with absorbed effects (Gourieroux, Monfort and Trognon, 1984; Correia, Guimarães
// and Zylkin, 2020): E[units] = exposure · exp(effects + Σ β · x). Each Newton step moves the effects and β together.

/** For the effects' equations, as a share of the weighted sum of squares. */
const SOLVER_TOLERANCE = 1e-16;
/** Within a Newton step they need not be solved in full, as the next step goes on from there. */
const ROUGHLY = 1e-4;
/** The last step is still taken, and leaves an error of about the square of this. */
const TOLERANCE = 1e-5;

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
  readonly startValue: number;
  /** Their logarithms, where the last step began, and how the whole of that step changes them. */
  private readonly logMeans: Float64Array;
  private readonly moves: Float64Array;
  private share = 0;
  private readonly effects: FixedEffects;
  private readonly total: number;
  /** The weighted sum of squares of each demeaned column, at the start. */
  private readonly squares: number[] = [];
  /** Stands in for the terms without a parameter, and keeps the value negative. */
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
    let most = 1;
    let value = 0;
    for (let i = 0; i < units.length; i++) {
      const logMean = Math.log(means[i] as number);
      this.logMeans[i] = logMean;
      value += (units[i] as number) * logMean - (means[i] as number);
      most = Math.max(most, units[i] as number);
    }
    this.shift = this.total * Math.log(most);
    this.startValue = value - this.shift;
  }

  /** Demeans the columns, and gives for each the share of its weighted sum of squares that is left. */
  ownShares(): number[] {
    const { means, effects, data } = this;
    effects.setWeights(means);
    return data.columns.map((column) => {
      const before = weightedProduct(means, column, column);
      effects.demean(column, { absolute: SOLVER_TOLERANCE * before, relative: 0 });
      const after = weightedProduct(means, column, column);
      this.squares.push(after);
      return after / before || 0;
    });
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
    // At the start, `ownShares` has done this.
    if (share > 0) {
      this.effects.setWeights(means);
      for (const [j, column] of columns.entries())
        this.effects.demean(column, { absolute: SOLVER_TOLERANCE * (this.squares[j] as number), relative: ROUGHLY });
    }
    this.share = 0;
    const information = Matrix.zeros(columns.length, columns.length);
    const gradient = columns.map((column, a) => {
      for (const [b, other] of columns.slice(0, a + 1).entries()) {
        const product = weightedProduct(means, column, other);
        information.set(a, b, product).set(b, a, product);
      }
      return dot(moves, column);
    });
    return { gradient, information };
  }

  isNegligible(step: number[]): boolean {
    const { effects, moves, total } = this;
    const gradient = effects.sums(moves);
    const ofEffects = effects.solve(gradient, { absolute: SOLVER_TOLERANCE * total, relative: ROUGHLY });
    // The product is the effects' squared moves, weighted. One of them may rightly run off in rows that never sell.
    const haveSettled = dot(gradient, ofEffects) <= TOLERANCE ** 2 * total;
    if (haveSettled && step.every((move) => Math.abs(move) <= TOLERANCE)) return true;
    effects.addTo(moves.fill(0), ofEffects);
    for (const [j, column] of this.data.columns.entries())
      for (let i = 0; i < moves.length; i++) (moves[i] as number) += (step[j] as number) * (column[i] as number);
    return false;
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
    const known = vector(1000, (sold) => logGamma(sold + 1));
    let total = value + this.shift;
    for (let i = 0; i < units.length; i++) {
      const sold = units[i] as number;
      total -= known[sold] ?? logGamma(sold + 1);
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
