/// <reference path="./jstat.d.ts" />
import jStat from "jstat";

/** The critical value, in standard errors, of a two-sided confidence interval that misses with probability `alpha`. */
export const studentQuantile = (degreesOfFreedom: number, alpha = 0.05): number =>
  jStat.studentt.inv(1 - alpha / 2, degreesOfFreedom);

export const logGamma = (value: number): number => jStat.gammaln(value);
