import { InvalidInputError } from "../../base/errors.js";
import { maximum } from "../../demand/choice/vectors.js";
import { type Design, everyNthChoice } from "./design.js";
import { derivativesOf, evenLogLikelihood, logLikelihoodOf, utilityGaps } from "./likelihood.js";
import { type Estimate, type Likelihood, leadingTerms, newton } from "./newton.js";

/** For the change of a utility. */
const TOLERANCE = 1e-7;
/** A prime stride, to avoid aliasing with periodic rows. */
const SAMPLE_STRIDE = 23;
const SAMPLED_FROM_CHOICES = 50_000;

/** If moving in `direction` makes no choice less likely, the likelihood has no maximum (separation; Albert and Anderson, 1984). */
function divergence(design: Design, direction: number[], scratch: Float64Array): Error {
  const gaps = utilityGaps(design, direction, scratch);
  const gain = -gaps.reduce((lowest, gap) => Math.min(lowest, gap), 0);
  const leading = leadingTerms(design.names, direction);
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
    return maximize(everyNthChoice(design, SAMPLE_STRIDE)).coefficients;
  } catch (error) {
    if (error instanceof InvalidInputError) return undefined;
    throw error;
  }
}

/** The maximum likelihood estimate of a binary or conditional logit (McFadden, 1974). */
export function maximize(design: Design, maxIterations?: number): Estimate {
  const gaps = new Float64Array(design.starts.at(-1) as number);
  const probabilities = new Float64Array(gaps.length);
  // Reuse the probabilities buffer.
  const moves = probabilities;
  const valueAt = (values: number[]): number =>
    logLikelihoodOf(design, utilityGaps(design, values, gaps), probabilities);
  const likelihood: Likelihood = {
    names: design.names,
    derivatives: () => derivativesOf(design, probabilities),
    isNegligible: (step) => isNegligible(utilityGaps(design, step, moves), gaps),
    valueAt,
    check(coefficients) {
      // Every chosen alternative is already the best one.
      if (!design.shares && maximum(gaps) < 0) throw divergence(design, coefficients, moves);
    },
    divergence: (step) => divergence(design, step, moves),
  };
  const zeros = design.names.map(() => 0);
  const coefficients = headStart(design) ?? zeros;
  const logLikelihood = valueAt(coefficients);
  // An outlier that the subsample lacks can make the warm start worse than zero.
  const isBetter = logLikelihood >= evenLogLikelihood(design);
  const start = isBetter ? { coefficients, logLikelihood } : { coefficients: zeros, logLikelihood: valueAt(zeros) };
  return newton(likelihood, start, maxIterations);
}
