import { Matrix } from "ml-matrix";
import { InvalidInputError } from "../../base/errors.js";
import type { Groups } from "../groups.js";
import { quoted } from "../table/cells.js";
import type { Term } from "../terms.js";
import { buildDesign, INTERCEPT } from "./design.js";
import { maximize } from "./newton.js";

export interface Model {
  terms: { name: string; coefficient: number; standardError: number }[];
  /** Whether buying nothing is an alternative, in which case there is an intercept. */
  outsideOption: boolean;
  logLikelihood: number;
  /** Of the model with only the intercept; without one, of choosing at random. */
  nullLogLikelihood: number;
}

function nullLogLikelihood(groups: Groups, outside: boolean): number {
  if (outside) return maximize(buildDesign([INTERCEPT], groups, true).design).logLikelihood;
  return groups.chosen.reduce(
    (sum, _, g) => sum - Math.log((groups.starts[g + 1] as number) - (groups.starts[g] as number)),
    0,
  );
}

export function estimate(features: Term[], groups: Groups): Model {
  const outsideOption = groups.chosen.includes(-1);
  const terms = outsideOption ? [INTERCEPT, ...features] : features;
  const repeated = terms.find(({ name }, j) => terms.findIndex((other) => other.name === name) !== j);
  if (repeated)
    throw new InvalidInputError(`the term ${quoted(repeated.name)} occurs twice, so it is collinear with itself`);
  const { design, scales } = buildDesign(terms, groups, outsideOption);
  const { coefficients, covariance, logLikelihood } = maximize(design);

  // Undoes the centring, which has moved the intercept. The spreads are undone last, since their squares may overflow.
  const uncentre = Matrix.eye(terms.length);
  for (const [j, { centre, spread }] of scales.entries()) if (centre !== 0) uncentre.set(0, j, -centre / spread);
  const values = uncentre.mmul(Matrix.columnVector(coefficients));
  const variances = uncentre.mmul(covariance).mmul(uncentre.transpose());
  return {
    terms: scales.map(({ spread }, j) => ({
      name: design.names[j] as string,
      coefficient: values.get(j, 0) / spread,
      standardError: Math.sqrt(variances.get(j, j)) / spread,
    })),
    outsideOption,
    logLikelihood,
    nullLogLikelihood: nullLogLikelihood(groups, outsideOption),
  };
}
