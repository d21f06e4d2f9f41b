import { Matrix } from "ml-matrix";
import { InvalidInputError } from "../../base/errors.js";
import type { Groups, Term } from "../data/sample.js";
import { nothingShare, sizeOf } from "../data/sample.js";
import { quoted } from "../table/cells.js";
import { buildDesign, type Design, INTERCEPT, type Scale } from "./design.js";
import { clusteredCovariance, evenLogLikelihood } from "./likelihood.js";
import { maximize } from "./logit.js";
import type { Estimate } from "./newton.js";
import { clusterCount, robustOrModelBased } from "./sandwich.js";

export interface EstimatedTerm {
  name: string;
  coefficient: number;
  /** NaN where the data do not determine the coefficient. */
  standardError: number;
  /** Of this estimate with each of the model's. */
  correlations: number[];
}

export interface Model {
  terms: EstimatedTerm[];
  /** Whether buying nothing is an alternative, in which case there is an intercept. */
  outsideOption: boolean;
  /** Of Student's t, if the intervals take that in place of the normal distribution. */
  degreesOfFreedom?: number;
  logLikelihood: number;
  /** Of the model with only the intercept; without one, of choosing at random. */
  nullLogLikelihood: number;
}

/** A fit in the design's own units. */
export interface ScaledFit extends Estimate {
  design: Design;
  scales: Scale[];
}

/** To an intercept, choices differ only in their size and in whether anything was bought, so alike ones are merged. */
function interceptLogLikelihood(groups: Groups): number {
  const kinds = new Map<number, number>();
  for (let g = 0; g < groups.chosen.length; g++) {
    const size = sizeOf(groups, g);
    const weight = groups.weights?.[g] ?? 1;
    const left = nothingShare(groups, g);
    if (left > 0) kinds.set(-size, (kinds.get(-size) ?? 0) + weight * left);
    if (left < 1) kinds.set(size, (kinds.get(size) ?? 0) + weight * (1 - left));
  }
  const starts = new Int32Array(kinds.size + 1);
  for (const [g, kind] of [...kinds.keys()].entries()) starts[g + 1] = (starts[g] as number) + Math.abs(kind);
  const chosen = Int32Array.from(kinds.keys(), (kind, g) => (kind < 0 ? -1 : (starts[g] as number)));
  const merged = {
    rows: new Int32Array(starts.at(-1) as number),
    starts,
    chosen,
    weights: Float64Array.from(kinds.values()),
  };
  return maximize(buildDesign([], merged, true).design).logLikelihood;
}

/** Undoes the centring, which has moved the intercept. The spreads are undone last, since their squares may overflow. */
export function inDataUnits(
  { design, scales }: { design: Pick<Design, "names">; scales: Scale[] },
  coefficients: number[],
  covariance: Matrix,
): EstimatedTerm[] {
  const uncentre = Matrix.eye(scales.length);
  for (const [j, { centre, spread }] of scales.entries()) if (centre !== 0) uncentre.set(0, j, -centre / spread);
  const values = uncentre.mmul(Matrix.columnVector(coefficients));
  const variances = uncentre.mmul(covariance).mmul(uncentre.transpose());
  return scales.map(({ spread }, j) => ({
    name: design.names[j] as string,
    coefficient: values.get(j, 0) / spread,
    standardError: Math.sqrt(variances.get(j, j)) / spread,
    correlations: scales.map((_, k) => variances.get(j, k) / Math.sqrt(variances.get(j, j) * variances.get(k, k))),
  }));
}

export function estimate(
  terms: Term[],
  groups: Groups,
  allowsForFewClusters = false,
): { model: Model; scaled: ScaledFit } {
  const outsideOption = groups.chosen.some((_, g) => nothingShare(groups, g) > 0);
  const intercept = outsideOption ? [{ name: INTERCEPT, feature: INTERCEPT }] : [];
  const repeated = [...intercept, ...terms].find(
    ({ name, feature }, j, all) => all.findIndex((other) => other.name === name || other.feature === feature) !== j,
  );
  if (repeated)
    throw new InvalidInputError(`the term ${quoted(repeated.name)} occurs twice, so it is collinear with itself`);
  const { design, scales } = buildDesign(terms, groups, outsideOption);
  const scaled = { ...maximize(design), design, scales };
  const { coefficients, covariance } = scaled;
  const { clusters } = groups;
  const robust = clusters && clusteredCovariance(design, coefficients, covariance, clusters);
  const degreesOfFreedom = clusters && allowsForFewClusters ? clusterCount(clusters) - coefficients.length : undefined;
  const model = {
    terms: inDataUnits(
      scaled,
      coefficients,
      robust ? robustOrModelBased(robust, covariance, degreesOfFreedom) : covariance,
    ),
    degreesOfFreedom,
    outsideOption,
    logLikelihood: scaled.logLikelihood,
    nullLogLikelihood: outsideOption ? interceptLogLikelihood(groups) : evenLogLikelihood(design),
  };
  return { model, scaled };
}
