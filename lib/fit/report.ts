import { normalTail } from "../base/distributions.js";
import { printable } from "../base/text/redact.js";
import { aligned } from "../base/text/table.js";
import type { Fit } from "./fit.js";
import type { EstimatedTerm } from "./model/estimate.js";

/** The two-sided p of a standard normal z. */
export const pValue = (z: number): number => 2 * normalTail(Math.abs(z));

const figure = (value: number): string =>
  Math.abs(value) >= 1e7 || Math.abs(value) < 1e-3 ? value.toExponential(4) : value.toFixed(6);

function termTable(terms: EstimatedTerm[]): string[] {
  const rows = terms.map(({ name, coefficient, standardError }) => {
    const z = coefficient / standardError;
    const p = pValue(z);
    const precision = [figure(standardError), z.toFixed(2), p < 1e-4 ? "<0.0001" : p.toFixed(4)];
    return [printable(name), figure(coefficient), ...(Number.isNaN(z) ? ["-", "-", "-"] : precision)];
  });
  return [...aligned([["term", "coefficient", "std. error", "z", "p"], ...rows]), ""];
}

/** Weights need not be whole. */
const count = (value = 0): number => Number(value.toFixed(4));

export function fitAsText(fit: Fit): string {
  const { latent } = fit;
  const { logLikelihood } = latent ?? fit;
  const conditional = `Conditional logit over ${count(fit.groups)} groups, ${fit.outsideOption ? "with" : "without"} "buy nothing".`;
  const classTables = latent?.classes.flatMap(({ share, terms }, k) => [
    `Class ${k + 1}, with ${(100 * share).toFixed(1)}% of the shoppers`,
    ...termTable(terms),
  ]);
  return [
    fit.groups === undefined ? "Binary logit." : conditional,
    ...fit.notes.map((note) => printable(note)),
    "",
    ...(classTables ?? termTable(fit.terms)),
    `Log-likelihood  ${logLikelihood.toFixed(4)}`,
    `McFadden's R²   ${(1 - logLikelihood / fit.nullLogLikelihood).toFixed(4)}`,
    ...(latent ? [`BIC             ${latent.bic.toFixed(2)}`] : []),
    `Rows used       ${count(fit.observations)} (${count(fit.dropped)} dropped)`,
    ...fit.warnings.map((warning) => `Warning: ${warning}`),
  ].join("\n");
}

const termsAsJson = (terms: EstimatedTerm[]): object => ({
  coefficients: Object.fromEntries(terms.map(({ name, coefficient }) => [name, coefficient])),
  standard_errors: Object.fromEntries(terms.map(({ name, standardError }) => [name, standardError || null])),
});

export const fitAsJson = ({ terms, latent, sales, ...fit }: Fit): object => ({
  ...termsAsJson(terms),
  log_likelihood: (latent ?? fit).logLikelihood,
  observations: fit.observations,
  dropped: fit.dropped,
  behavior: fit.behavior,
  ...(sales && { sales }),
  ...(latent && {
    classes: latent.classes.map((fitted) => ({ share: fitted.share, ...termsAsJson(fitted.terms) })),
    bic: latent.bic,
    starts: { tried: latent.starts, reached_best: latent.reachedBest },
    behaviors: latent.behaviors,
  }),
  warnings: fit.warnings,
});
