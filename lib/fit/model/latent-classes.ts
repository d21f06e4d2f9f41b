import { Matrix } from "ml-matrix";
import { decisionRandom, type Random } from "../../base/random.js";
import { quoted } from "../table/cells.js";
import type { EstimatedTerm, ScaledFit } from "./estimate.js";
import { inDataUnits } from "./estimate.js";
import { invert } from "./inversion.js";
import type { MixtureDerivatives } from "./mixture.js";
import { Mixture } from "./mixture.js";

const SEED = 1;
const MOST_STARTS = 40;
const FEWEST_STARTS = 5;
/** Larger problems get fewer starts: this many values (rows × parameters) in all. */
const VALUES_FOR_STARTS = 5_000_000;
const MAX_ITERATIONS = 200;
const MAX_HALVINGS = 20;
/** A start has converged when the next step promises less log-likelihood than this. */
const TOLERANCE = 1e-9;
const SAME_OPTIMUM = 1e-3;
/** Keeps a step defined when a class is empty. */
const RIDGE = 1e-8;
/** A coefficient is not identified if its standard error, times its term's range, exceeds this. */
const UNIDENTIFIED = 100;

export interface LatentClass {
  share: number;
  terms: EstimatedTerm[];
}

export interface LatentClasses {
  /** The largest first. */
  classes: LatentClass[];
  logLikelihood: number;
  /** The Bayesian information criterion (Schwarz, 1978). */
  bic: number;
  starts: number;
  reachedBest: number;
  warnings: string[];
}

interface Peak {
  parameters: number[];
  logLikelihood: number;
  converged: boolean;
}

/** `trust` of 1 gives the observed information, as Newton's method uses; 0 gives the slow but sure steps of EM (Dempster, Laird and Rubin, 1977). */
const inverseInformation = ({ complete, missing }: MixtureDerivatives, trust: number): Matrix | undefined =>
  invert(Matrix.eye(complete.rows).mul(RIDGE).add(complete).sub(Matrix.mul(missing, trust))).inverse;

/** The boldest step that points uphill. */
function nextStep(derivatives: MixtureDerivatives): number[] | undefined {
  for (const trust of [1, 0.9, 0.6, 0]) {
    const inverse = inverseInformation(derivatives, trust);
    if (inverse) return inverse.mmul(Matrix.columnVector(derivatives.gradient)).getColumn(0);
  }
  return undefined;
}

function climb(mixture: Mixture, start: number[]): Peak {
  let parameters = start;
  let logLikelihood = mixture.logLikelihoodAt(start);
  for (let iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
    const derivatives = mixture.derivatives();
    const step = nextStep(derivatives);
    if (!step) break;
    const promise = step.reduce((total, move, j) => total + move * (derivatives.gradient[j] as number), 0);
    if (promise < TOLERANCE * (1 + Math.abs(logLikelihood) / 1000))
      return { parameters, logLikelihood, converged: true };
    for (let halvings = 0; ; halvings++) {
      if (halvings > MAX_HALVINGS) return { parameters, logLikelihood, converged: false };
      const candidate = parameters.map((value, j) => value + (step[j] as number) * 2 ** -halvings);
      const reached = mixture.logLikelihoodAt(candidate);
      if (!(reached > logLikelihood)) continue;
      parameters = candidate;
      logLikelihood = reached;
      break;
    }
  }
  return { parameters, logLikelihood, converged: false };
}

/** Each class starts near the common fit, with tastes that are weaker or stronger, and a share of its own. */
function drawStart({ coefficients }: ScaledFit, classCount: number, random: Random): number[] {
  const around = (width: number): number => width * (2 * random() - 1);
  const classes = Array.from({ length: classCount }, () => {
    const strength = 2 ** around(1);
    return coefficients.map((value) => strength * value + around(1));
  });
  return [...classes.flat(), ...Array.from({ length: classCount - 1 }, () => around(1.5))];
}

function describeClasses(
  fit: ScaledFit,
  mixture: Mixture,
  { parameters }: Peak,
): (LatentClass & { vague: string[] })[] {
  mixture.logLikelihoodAt(parameters);
  const covariance =
    inverseInformation(mixture.derivatives(), 1) ?? Matrix.zeros(mixture.size, mixture.size).fill(Number.NaN);
  const size = fit.scales.length;
  const classes = Array.from(mixture.sharesOf(parameters), (share, k) => {
    const first = k * size;
    const last = (k + 1) * size - 1;
    const own = covariance.subMatrix(first, last, first, last);
    const isVague = (j: number): boolean => !(own.get(j, j) < UNIDENTIFIED ** 2);
    const terms = inDataUnits(fit, mixture.coefficientsOf(parameters, k), own);
    return {
      share,
      terms: terms.map((term, j) => (isVague(j) ? { ...term, standardError: Number.NaN } : term)),
      vague: terms.flatMap(({ name }, j) => (isVague(j) ? quoted(name) : [])),
    };
  });
  return classes.sort((a, b) => b.share - a.share);
}

/** `choices` is how many there are, counting weights. */
export function fitLatentClasses(
  fit: ScaledFit,
  classCount: number,
  choices: number,
  persons?: Int32Array,
): LatentClasses {
  const { design } = fit;
  const mixture = new Mixture(design, classCount, persons);
  const affordable = Math.floor(VALUES_FOR_STARTS / (design.differences.length * classCount));
  const starts = classCount === 1 ? 1 : Math.min(MOST_STARTS, Math.max(FEWEST_STARTS, affordable));
  const peaks = Array.from({ length: starts }, (_, i) =>
    climb(mixture, drawStart(fit, classCount, decisionRandom(SEED, i))),
  );
  const best = peaks.reduce((a, b) => (b.logLikelihood > a.logLikelihood ? b : a));
  const reachedBest = peaks.filter(({ logLikelihood }) => best.logLikelihood - logLikelihood < SAME_OPTIMUM).length;
  const classes = describeClasses(fit, mixture, best);
  const bicOf = (logLikelihood: number, parameters: number): number =>
    parameters * Math.log(choices) - 2 * logLikelihood;
  const bic = bicOf(best.logLikelihood, mixture.size);
  const bicOfOne = bicOf(fit.logLikelihood, design.names.length);

  const warnings = classes.flatMap(({ share, vague }, k) => {
    if (share * mixture.population < 1)
      return `class ${k + 1} is empty: it holds less than one person; try fewer classes`;
    return vague.length > 0
      ? `class ${k + 1} is not identified: the data do not determine its ${vague.join(", ")}; try fewer classes`
      : [];
  });
  if (!best.converged) warnings.push("the best start was still moving when it was stopped; try fewer classes");
  if (starts > 1 && reachedBest === 1) warnings.push("only one start reached the best fit, so a better one may exist");
  if (classCount > 1 && bic >= bicOfOne)
    warnings.push(`the classes are not identified as different: one class has the better BIC, ${bicOfOne.toFixed(1)}`);
  return {
    classes: classes.map(({ share, terms }) => ({ share, terms })),
    logLikelihood: best.logLikelihood,
    bic,
    starts,
    reachedBest,
    warnings,
  };
}
