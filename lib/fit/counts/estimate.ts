import { InvalidInputError } from "../../base/errors.js";
import { meanOf, sum, vector } from "../../demand/choice/vectors.js";
import type { Remarks } from "../data/sample.js";
import { type EstimatedTerm, inDataUnits } from "../model/estimate.js";
import { newton } from "../model/newton.js";
import { fewClusters, robustOrModelBased, sandwich } from "../model/sandwich.js";
import { quoted } from "../table/cells.js";
import { isNestedIn } from "./factor.js";
import { PoissonLikelihood } from "./poisson.js";
import type { SalesReport } from "./read-report.js";

export const LOG_PRICE = "log_price";
export const LOG_RIVAL_PRICE = "log_rival_price";

/** From this many products on, the errors are clustered by product. */
const CLUSTERED_PRODUCTS = 20;
/** A term is absorbed if the effects leave less than this share of its variance. */
const SMALLEST_OWN_SHARE = 1e-10;

export interface CountModel {
  /** The price comes first, then the rival's price if there is one, and then the report's features. */
  terms: EstimatedTerm[];
  /** The expected units of each row. */
  means: Float64Array;
  /** The part of each row's log price that the effects do not explain. */
  logPrices: Float64Array;
  logLikelihood: number;
  degreesOfFreedom: number;
}

const logarithms = (values: Float64Array): Float64Array => vector(values.length, (i) => Math.log(values[i] as number));

/** Centres the values and scales them to at most 1, in place. Returns the divisor. */
function standardize(values: Float64Array): number {
  const mean = meanOf(values);
  let spread = 0;
  for (let i = 0; i < values.length; i++) spread = Math.max(spread, Math.abs((values[i] as number) - mean));
  for (let i = 0; i < values.length; i++) values[i] = ((values[i] as number) - mean) / spread || 0;
  return spread;
}

/** In place. */
function scaled(values: Float64Array, factor: number): Float64Array {
  for (let i = 0; i < values.length; i++) (values[i] as number) *= factor;
  return values;
}

function absorbedError(name: string, { product, effects }: SalesReport): Error {
  const columns = [product, ...effects].flatMap((factor) => (factor.name ? quoted(factor.name) : [])).join(" and ");
  if (name === LOG_PRICE)
    return new InvalidInputError(
      `the price changes only together with ${columns}, so its effect cannot be told from theirs. Use --effects for something coarser, such as the month or the season`,
    );
  return new InvalidInputError(
    `${name === LOG_RIVAL_PRICE ? "the rival's price" : `the feature ${quoted(name)}`} ${columns ? `never changes within ${columns}` : "never changes"}, so its effect cannot be measured; leave it out`,
  );
}

/** The small-sample factors are those of R's fixest and of Stata. */
export function estimateCounts(report: SalesReport, { notes }: Remarks): CountModel {
  const { units, visitors, prices, rivalPrices, features, product, effects } = report;
  const names = [LOG_PRICE, ...(rivalPrices ? [LOG_RIVAL_PRICE] : []), ...features.map(({ name }) => name)];
  const columns = [
    ...(rivalPrices ? [prices, rivalPrices] : [prices]).map(logarithms),
    ...features.map(({ values }) => Float64Array.from(values)),
  ];
  const scales = columns.map((column) => ({ centre: 0, spread: standardize(column) }));
  const factors = [product, ...effects];
  const likelihood = new PoissonLikelihood({ units, exposure: visitors, names, columns, factors });
  const absorbed = likelihood.ownShares().findIndex((share) => !(share > SMALLEST_OWN_SHARE));
  if (absorbed >= 0) throw absorbedError(names[absorbed] as string, report);

  const zeros = names.map(() => 0);
  const fit = newton(likelihood, { coefficients: zeros, logLikelihood: likelihood.startValue });

  const clusters = report.clusters ?? (product.labels.length >= CLUSTERED_PRODUCTS ? product : undefined);
  const count = clusters?.labels.length ?? units.length;
  if (clusters && count < 2) throw new InvalidInputError("--cluster needs at least two clusters");
  const counted = factors.filter((factor) => !clusters || !isNestedIn(factor, clusters));
  const residuals = units.length - 1 - names.length - sum(counted.map(({ labels }) => labels.length - 1));
  if (residuals < 1)
    throw new InvalidInputError(`${units.length} rows are too few to tell the price's effect from chance; add periods`);
  const factor = ((count / (count - 1)) * (units.length - 1)) / residuals;
  const degreesOfFreedom = Math.min(count - 1, residuals);
  const covariance = robustOrModelBased(
    sandwich(fit.covariance, likelihood.scores(clusters), factor),
    fit.covariance,
    degreesOfFreedom,
  );
  const kind = clusters ? `clustered by ${quoted(clusters.name)}, in ${count} clusters` : `robust, from ${count} rows`;
  notes.push(`Standard errors are ${kind}${fewClusters(count)}.`);
  if (!clusters && report.periods.ranks && units.length > product.labels.length * report.periods.count)
    notes.push(
      "Several rows share each product and period. If they also share its luck, pass the period as --cluster.",
    );
  return {
    terms: inDataUnits({ design: { names }, scales }, fit.coefficients, covariance),
    means: likelihood.means,
    logPrices: scaled(columns[0] as Float64Array, scales[0]?.spread as number),
    logLikelihood: likelihood.logLikelihoodOf(fit.logLikelihood),
    degreesOfFreedom,
  };
}
