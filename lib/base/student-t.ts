/// <reference path="./jstat.d.ts" />
import jStat from "jstat";

/** The critical value of a two-sided 95% confidence interval, in standard errors. */
export const student95 = (degreesOfFreedom: number): number => jStat.studentt.inv(0.975, degreesOfFreedom);
