import { Matrix } from "ml-matrix";
import { InvalidInputError } from "../../base/errors.js";
import { quoted } from "../table/cells.js";
import { INTERCEPT } from "./design.js";
import { invert } from "./inversion.js";
import type { Derivatives } from "./likelihood.js";

const MAX_ITERATIONS = 100;
const MAX_HALVINGS = 40;
/** The relative rounding error of a log-likelihood summed over millions of rows. */
const ROUNDING = 1e-11;

export interface Estimate {
  coefficients: number[];
  covariance: Matrix;
  logLikelihood: number;
}

/** A concave log-likelihood, which is never positive. Its present point is the one last given to `valueAt`. */
export interface Likelihood {
  readonly names: string[];
  derivatives(): Derivatives;
  /**
   * Sets the step that is tried next, and says whether it is too small to matter. The gradient could not tell that:
   * under separation it vanishes too, while the coefficients run off to infinity.
   */
  isNegligible(step: number[]): boolean;
  /** `share` is the part of that step which leads to these coefficients. */
  valueAt(coefficients: number[], share: number): number;
  /** Throws if a point that has been reached shows that there is no maximum. */
  check?(coefficients: number[]): void;
  divergence(step: number[]): Error;
}

const quotedList = (names: string[]): string => names.map(quoted).join(", ");

/** The terms that make up most of a direction. */
export function leadingTerms(names: string[], direction: number[]): string {
  const sizes = direction.map((value, j) => (names[j] === INTERCEPT ? 0 : Math.abs(value)));
  return quotedList(names.filter((_, j) => (sizes[j] as number) >= 0.05 * Math.max(...sizes)));
}

function collinearity(names: string[], redundant: number, sources: number[]): Error {
  // Whether the intercept is among them depends on the centring, which the user does not see.
  const others = names.filter((name, j) => sources.includes(j) && (name !== INTERCEPT || sources.length === 1));
  return new InvalidInputError(
    `the feature ${quoted(names[redundant] ?? "")} is collinear with ${quotedList(others)}; leave one of them out`,
  );
}

/** Maximum likelihood by Newton's method, halving any step that does not improve the fit. */
export function newton(
  likelihood: Likelihood,
  start: Omit<Estimate, "covariance">,
  maxIterations = MAX_ITERATIONS,
): Estimate {
  let { coefficients, logLikelihood } = start;
  let step = coefficients.map(() => 0);
  const advanced = (share: number): number[] => coefficients.map((value, j) => value + share * (step[j] as number));

  for (let iteration = 0; iteration < maxIterations; iteration++) {
    const { gradient, information } = likelihood.derivatives();
    const inversion = invert(information);
    if (!inversion.inverse) {
      if (iteration > 0) break;
      throw collinearity(likelihood.names, inversion.redundant, inversion.sources);
    }
    step = inversion.inverse.mmul(Matrix.columnVector(gradient)).getColumn(0);
    if (likelihood.isNegligible(step))
      return { coefficients: advanced(1), covariance: inversion.inverse, logLikelihood };

    for (let halvings = 0; ; halvings++) {
      if (halvings > MAX_HALVINGS) throw likelihood.divergence(step);
      const candidate = advanced(2 ** -halvings);
      const reached = likelihood.valueAt(candidate, 2 ** -halvings);
      if (!(reached >= logLikelihood * (1 + ROUNDING))) continue;
      coefficients = candidate;
      logLikelihood = reached;
      break;
    }
    likelihood.check?.(coefficients);
  }
  throw likelihood.divergence(step);
}
