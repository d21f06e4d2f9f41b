import { normalTail } from "../base/distributions.js";
import { printable } from "../base/text/redact.js";
import { aligned } from "../base/text/table.js";
import type { Fit } from "./fit.js";

/** The two-sided p of a standard normal z. */
export const pValue = (z: number): number => 2 * normalTail(Math.abs(z));

const figure = (value: number): string =>
  Math.abs(value) >= 1e7 || Math.abs(value) < 1e-3 ? value.toExponential(4) : value.toFixed(6);

export function fitAsText(fit: Fit): string {
  const rows = fit.terms.map(({ name, coefficient, standardError }) => {
    const z = coefficient / standardError;
    const p = pValue(z);
    return [
      printable(name),
      figure(coefficient),
      figure(standardError),
      z.toFixed(2),
      p < 1e-4 ? "<0.0001" : p.toFixed(4),
    ];
  });
  const conditional = `Conditional logit over ${fit.groups} groups, ${fit.outsideOption ? "with" : "without"} "buy nothing".`;
  return [
    fit.groups === undefined ? "Binary logit." : conditional,
    ...fit.notes.map((note) => printable(note)),
    "",
    ...aligned([["term", "coefficient", "std. error", "z", "p"], ...rows]),
    "",
    `Log-likelihood  ${fit.logLikelihood.toFixed(4)}`,
    `McFadden's R²   ${(1 - fit.logLikelihood / fit.nullLogLikelihood).toFixed(4)}`,
    `Rows used       ${fit.observations} (${fit.dropped} dropped)`,
    ...fit.warnings.map((warning) => `Warning: ${warning}`),
  ].join("\n");
}

export const fitAsJson = ({ terms, logLikelihood, observations, dropped, behavior, warnings }: Fit): object => ({
  coefficients: Object.fromEntries(terms.map(({ name, coefficient }) => [name, coefficient])),
  standard_errors: Object.fromEntries(terms.map(({ name, standardError }) => [name, standardError])),
  log_likelihood: logLikelihood,
  observations,
  dropped,
  behavior,
  warnings,
});
