import { normalTail } from "../base/normal-tail.js";
import { printable } from "../base/text/redact.js";
import { aligned } from "../base/text/table.js";
import type { Effect, Effects } from "./effects.js";
import type { Fit } from "./fit.js";
import type { EstimatedTerm } from "./model/estimate.js";
import type { Shares } from "./replay/shares.js";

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

const rounded = (value: number): string => value.toLocaleString("en", { maximumSignificantDigits: 4 });
const effectCells = ({ estimate, interval }: Effect): string[] => [
  rounded(estimate),
  interval ? interval.map(rounded).join(" to ") : "no bounds",
];

function effectsTable(effects: Effects | undefined): string[] {
  if (!effects) return [];
  const worth = Object.entries(effects.willingnessToPay).map(([name, effect]) => [
    `worth in money: ${printable(name)}`,
    ...effectCells(effect),
  ]);
  return [
    ...aligned([
      ["", "estimate", "95% interval"],
      ["own-price elasticity", ...effectCells(effects.elasticity)],
      ...worth,
    ]),
    "",
  ];
}

function sharesTable({ rows, sampled }: Shares): string[] {
  const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
  const cells = rows.map(({ name, observed, replayed }) => [printable(name, 60), percent(observed), percent(replayed)]);
  return [
    ...aligned([[sampled ? `share, in a sample of ${sampled} choices` : "share", "observed", "replayed"], ...cells]),
    "",
  ];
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
    ...effectsTable(fit.effects[k]),
  ]);
  return [
    fit.groups === undefined ? "Binary logit." : conditional,
    ...fit.notes.map((note) => printable(note)),
    "",
    ...(classTables ?? [...termTable(fit.terms), ...effectsTable(fit.effects[0])]),
    ...(fit.outsideOption ? [] : ["In these data everyone buys, so a price only moves sales between the offers.", ""]),
    ...sharesTable(fit.shares),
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

const effectsAsJson = (effects?: Effects): object => ({
  elasticity: effects?.elasticity,
  willingness_to_pay: effects?.willingnessToPay,
});

export const fitAsJson = ({ terms, latent, sales, ...fit }: Fit): object => ({
  ...termsAsJson(terms),
  log_likelihood: (latent ?? fit).logLikelihood,
  observations: fit.observations,
  dropped: fit.dropped,
  ...(!latent && effectsAsJson(fit.effects[0])),
  shares: fit.shares.rows,
  behavior: fit.behavior,
  settings: fit.settings,
  ...(sales && { sales }),
  ...(latent && {
    classes: latent.classes.map((fitted, k) => ({
      share: fitted.share,
      ...termsAsJson(fitted.terms),
      ...effectsAsJson(fit.effects[k]),
    })),
    bic: latent.bic,
    starts: { tried: latent.starts, reached_best: latent.reachedBest },
    behaviors: latent.behaviors,
  }),
  warnings: fit.warnings,
});
