import type { Matrix } from "ml-matrix";
import { OuterProducts } from "./outer-products.js";

// Robust standard errors: White (1982), and with clusters Liang and Zeger (1986).

/** With fewer, robust standard errors are known to be too small. */
const ENOUGH_CLUSTERS = 30;
/** With fewer, the residuals may be near 0 by chance, or because the model has nearly a term for each row. */
const ENOUGH_DEGREES_OF_FREEDOM = 3;

export const clusterCount = (clusters: Int32Array): number => 1 + clusters.reduce((a, b) => Math.max(a, b), 0);

/** For the end of a note. */
export const fewClusters = (count: number): string =>
  count < ENOUGH_CLUSTERS ? "; with so few, they tend to be too small" : "";

/** `scores` holds each cluster's gradient, one after the other. `factor` corrects for a small sample. */
export function sandwich(covariance: Matrix, scores: Float64Array, factor: number): Matrix {
  const size = covariance.rows;
  const meat = new OuterProducts(size);
  for (let at = 0; at < scores.length; at += size) meat.add(factor, scores, at);
  return covariance.mmul(meat.total()).mmul(covariance);
}

/** The robust covariance, unless it rests on very few residuals and claims more precision than the model's own. */
export function robustOrModelBased(robust: Matrix, own: Matrix, degreesOfFreedom = Number.POSITIVE_INFINITY): Matrix {
  return degreesOfFreedom >= ENOUGH_DEGREES_OF_FREEDOM || robust.trace() >= own.trace() ? robust : own;
}
