import { Matrix } from "ml-matrix";
import { InvalidInputError } from "../../base/errors.js";
import { maximum } from "../../demand/choice/vectors.js";
import { quoted } from "../table/cells.js";
import { type Design, INTERCEPT, thinned } from "./design.js";
import { invert } from "./inversion.js";
import { derivativesOf, evenLogLikelihood, logLikelihoodOf, utilityGaps } from "./likelihood.js";

const MAX_ITERATIONS = 100;
const MAX_HALVINGS = 40;
/**
 * Convergence is judged by how far a step moves the utilities. The gradient would not do: under separation it
 * vanishes too, while the coefficients run off to infinity.
 */
const TOLERANCE = 1e-7;
/** The relative rounding error of a log-likelihood summed over millions of rows. */
const ROUNDING = 1e-11;

/** A prime stride, to avoid aliasing with periodic rows. */
const SAMPLE_STRIDE = 23;
const SAMPLED_FROM_CHOICES = 50_000;

export interface Estimate {
  coefficients: number[];
  covariance: Matrix;
  logLikelihood: number;
}

const listed = (names: string[]): string => names.map(quoted).join(", ");

function collinearity({ names }: Design, redundant: number, sources: number[]): Error {
  // Whether the intercept is among them depends on the centring, which the user does not see.
  const others = listed(names.filter((name, j) => sources.includes(j) && (name !== INTERCEPT || sources.length === 1)));
  return new InvalidInputError(
    `the feature ${quoted(names[redundant] ?? "")} is collinear with ${others}; leave one of them out`,
  );
}

/** If moving in `direction` makes no choice less likely, the likelihood has no maximum. */
function divergence(design: Design, direction: number[], scratch: Float64Array): Error {
  const gaps = utilityGaps(design, direction, scratch);
  const gain = -gaps.reduce((lowest, gap) => Math.min(lowest, gap), 0);
  const sizes = direction.map((value, j) => (design.names[j] === INTERCEPT ? 0 : Math.abs(value)));
  const leading = listed(design.names.filter((_, j) => (sizes[j] as number) >= 0.05 * Math.max(...sizes)));
  return new InvalidInputError(
    gain > 0 &&
      maximum(gaps) <= 1e-4 * gain &&
      !design.shares?.some((share, row) => share > 0 && (gaps[row] as number) < -1e-4 * gain)
      ? `perfect separation: ${leading} tell(s) without fail whether some or all rows are a sale, so no finite coefficients exist; leave that out or add data`
      : `no convergence; look for extreme values or near-collinearity in ${leading}`,
  );
}

function isNegligible(moves: Float64Array, gaps: Float64Array): boolean {
  for (let row = 0; row < moves.length; row++)
    if (!(Math.abs(moves[row] as number) <= TOLERANCE * (1 + Math.abs(gaps[row] as number)))) return false;
  return true;
}

/** Warm start from a subsample, which halves the iterations on large data. Undefined if that fit fails. */
function headStart(design: Design): number[] | undefined {
  if (design.starts.length < SAMPLED_FROM_CHOICES) return undefined;
  try {
    return maximize(thinned(design, SAMPLE_STRIDE)).coefficients;
  } catch (error) {
    if (error instanceof InvalidInputError) return undefined;
    throw error;
  }
}

/** Maximum likelihood by Newton's method, halving any step that does not improve the fit. */
export function maximize(design: Design, maxIterations = MAX_ITERATIONS): Estimate {
  const gaps = new Float64Array(design.starts.at(-1) as number);
  const probabilities = new Float64Array(gaps.length);
  // Reuse the probabilities buffer.
  const moves = probabilities;
  const fitAt = (values: number[]): number => logLikelihoodOf(design, utilityGaps(design, values, gaps), probabilities);
  const zeros = design.names.map(() => 0);
  let coefficients = headStart(design) ?? zeros;
  let logLikelihood = fitAt(coefficients);
  // An outlier that the subsample lacks can make the warm start worse than zero.
  if (!(logLikelihood >= evenLogLikelihood(design))) [coefficients, logLikelihood] = [zeros, fitAt(zeros)];
  let step = zeros;

  for (let iteration = 0; iteration < maxIterations; iteration++) {
    const { gradient, information } = derivativesOf(design, probabilities);
    const inversion = invert(information);
    if (!inversion.inverse) {
      if (iteration > 0) break;
      throw collinearity(design, inversion.redundant, inversion.sources);
    }
    step = inversion.inverse.mmul(Matrix.columnVector(gradient)).getColumn(0);
    const advanced = (share: number): number[] => coefficients.map((value, j) => value + share * (step[j] as number));
    utilityGaps(design, step, moves);
    if (isNegligible(moves, gaps)) {
      return { coefficients: advanced(1), covariance: inversion.inverse, logLikelihood };
    }

    for (let halvings = 0; ; halvings++) {
      if (halvings > MAX_HALVINGS) throw divergence(design, step, moves);
      const candidate = advanced(2 ** -halvings);
      const reached = fitAt(candidate);
      if (!(reached >= logLikelihood * (1 + ROUNDING))) continue;
      [coefficients, logLikelihood] = [candidate, reached];
      break;
    }
    // Every chosen alternative is already the best one.
    if (!design.shares && maximum(gaps) < 0) throw divergence(design, coefficients, moves);
  }
  throw divergence(design, step, moves);
}
