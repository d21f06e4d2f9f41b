import { normalTail } from "../base/normal-tail.js";
import { money } from "../base/text/money.js";
import { printable } from "../base/text/redact.js";
import { aligned } from "../base/text/table.js";
import { describeRange } from "../market/warnings/data-range.js";
import type { CountFit } from "./counts/fit-counts.js";
import type { BestPrice } from "./counts/products.js";
import type { Fit } from "./fit.js";
import type { Effects } from "./logit/effects.js";
import type { LogitFit } from "./logit/fit-logit.js";
import type { EstimatedTerm } from "./model/estimate.js";
import type { Effect } from "./model/interval.js";
import type { Shares } from "./replay/shares.js";
import { quoted } from "./table/cells.js";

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

const MAX_PRODUCTS_SHOWN = 20;

/** Those with the most revenue first. */
function productsTable(products: BestPrice[] | undefined): string[] {
  if (!products) return [];
  const revenueOf = ({ product }: BestPrice): number => product.units * product.price;
  const shown = products.toSorted((a, b) => revenueOf(b) - revenueOf(a)).slice(0, MAX_PRODUCTS_SHOWN);
  const cells = shown.map(({ product: { label, range, price: last, cost }, price, interval }) => [
    printable(label, 40),
    describeRange(range),
    money(last),
    cost === undefined ? "-" : money(cost),
    price === null ? "-" : money(price),
    interval?.map(money).join(" to ") ?? "-",
  ]);
  const more = products.length - shown.length;
  return [
    ...aligned([["product", "prices in the data", "last price", "cost", "best price", "95% interval"], ...cells]),
    ...(more > 0 ? [`${more} more are in --json.`] : []),
    "",
  ];
}

function countLines(fit: CountFit): string[] {
  const constants = fit.absorbed.map(({ name, labels }) => `each of ${labels} values of ${quoted(name)}`).join(" and ");
  return [
    `Count model: a Poisson regression of the units sold${constants && `, with a constant for ${constants}`}.`,
    ...fit.notes.map((note) => printable(note)),
    "",
    ...termTable(fit.terms),
    ...effectsTable({ elasticity: fit.elasticity, willingnessToPay: {} }),
    ...productsTable(fit.products),
    `Log-likelihood  ${fit.logLikelihood.toFixed(4)}`,
  ];
}

function logitLines(fit: LogitFit): string[] {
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
  ];
}

export const fitAsText = (fit: Fit): string =>
  [
    ...(fit.model === "counts" ? countLines(fit) : logitLines(fit)),
    `Rows used       ${count(fit.observations)} (${count(fit.dropped)} dropped)`,
    ...fit.warnings.map((warning) => `Warning: ${warning}`),
  ].join("\n");

const termsAsJson = (terms: EstimatedTerm[]): object => ({
  coefficients: Object.fromEntries(terms.map(({ name, coefficient }) => [name, coefficient])),
  standard_errors: Object.fromEntries(terms.map(({ name, standardError }) => [name, standardError || null])),
});

const effectsAsJson = (effects?: Effects): object => ({
  elasticity: effects?.elasticity,
  willingness_to_pay: effects?.willingnessToPay,
});

const countsAsJson = ({ elasticity, products, settings }: CountFit): object => ({
  elasticity,
  products: products?.map(({ product: { label, range }, price, interval }) => ({
    product: label || null,
    price_range: range,
    best_price: price,
    interval,
  })),
  behavior: settings.behaviors[0],
  settings,
});

const logitAsJson = ({ latent, sales, ...fit }: LogitFit): object => ({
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
});

export const fitAsJson = (fit: Fit): object => ({
  model: fit.model,
  ...termsAsJson(fit.terms),
  log_likelihood: (fit.model === "logit" && fit.latent ? fit.latent : fit).logLikelihood,
  observations: fit.observations,
  dropped: fit.dropped,
  ...(fit.model === "counts" ? countsAsJson(fit) : logitAsJson(fit)),
  warnings: fit.warnings,
});
