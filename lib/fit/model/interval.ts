import { studentQuantile } from "../../base/student-t.js";

const Z_95 = 1.959963984540054;

export interface Effect {
  estimate: number;
  /** 95%. null where the data set no bounds. */
  interval: [low: number, high: number] | null;
}

/** The standard errors that a 95% interval reaches to each side. */
export const criticalValue = (degreesOfFreedom?: number): number =>
  degreesOfFreedom === undefined ? Z_95 : studentQuantile(Math.max(1, degreesOfFreedom));

export const withMargin = (estimate: number, margin: number): Effect => ({
  estimate,
  interval: Number.isFinite(margin) ? [estimate - margin, estimate + margin] : null,
});
