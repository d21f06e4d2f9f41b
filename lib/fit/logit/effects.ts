import { sum, vector } from "../../demand/choice/vectors.js";
import { type Groups, MAX_SUBSAMPLE_ROWS, type Sample, type Term } from "../data/sample.js";
import type { EstimatedTerm } from "../model/estimate.js";
import { type Effect, withMargin } from "../model/interval.js";
import { FittedShoppers, type PriceTerms } from "../replay/shoppers.js";

// A logit's coefficients in a seller's terms.

/** These change in jumps, which a tiny rise in price would miss. */
const STEPWISE = ["price_rank", "is_cheapest"];
const PLAIN_PRICE = ["price", "own_price"];
const TINY_RISE = 1e-7;
const REAL_RISE = 0.01;
/** In standard errors, for the derivatives of the delta method. */
const NUDGE = 0.01;

export interface Effects {
  /** The percentage by which an offer's sales change when its price alone rises by 1%, averaged over the sales. */
  elasticity: Effect;
  /** For each other term, the rise in price that one unit of it makes up for. Empty unless a higher price deters. */
  willingnessToPay: Record<string, Effect>;
}

/** A fit, with what its effects follow from. */
export interface FittedSample {
  sample: Sample;
  priceTerms: PriceTerms;
  maxPrice?: number;
  /** The standard errors that an interval reaches to each side. */
  critical: number;
}

/** `groups` are all by default. */
function elasticityIn(shoppers: FittedShoppers, rise: number, groups?: number[]): number {
  const { weights, chosen } = shoppers.groups;
  let before = 0;
  let change = 0;
  for (let k = 0; k < (groups ?? chosen).length; k++) {
    const g = groups ? (groups[k] as number) : k;
    const weight = weights ? (weights[g] as number) : 1;
    const offers = shoppers.offersIn(g);
    const sales = sum(shoppers.probabilities(offers));
    let after = 0;
    for (let i = 0; i < offers.length; i++) after += shoppers.probabilityAfterRise(offers, i, 1 + rise);
    before += weight * sales;
    change += weight * (after - sales);
  }
  return Math.log1p(change / before) / Math.log1p(rise);
}

/** Groups at even quantiles of a checksum of their values, so that the choice does not depend on the rows' order. */
function representatives({ terms }: Sample, { rows, starts, chosen, weights }: Groups): number[] {
  const block = Math.ceil(rows.length / MAX_SUBSAMPLE_ROWS);
  if (block === 1) return [...chosen.keys()];
  const keys = vector(chosen.length, (g) => {
    let key = weights?.[g] ?? 1;
    for (let at = starts[g] as number; at < (starts[g + 1] as number); at++) {
      let value = 0;
      for (let j = 0; j < terms.length; j++)
        value += Math.sqrt(j + 2) * ((terms[j] as Term).values[rows[at] as number] as number);
      // The sine tells apart the groups whose values have the same sum.
      key += value + Math.sin(value) / 1000;
    }
    return key;
  });
  const wanted = keys.toSorted().filter((_, i) => i % block === Math.min(block >> 1, keys.length - 1));
  const groupOf = new Map(Array.from(wanted, (key) => [key, 0]));
  for (let g = 0; g < keys.length; g++) if (groupOf.has(keys[g] as number)) groupOf.set(keys[g] as number, g);
  return Array.from(wanted, (key) => groupOf.get(key) as number);
}

/** Over all rows. Its interval is by the delta method (Oehlert, 1992), whose derivatives need only a subsample. */
function elasticityOf({ sample, priceTerms, maxPrice, critical }: FittedSample, estimates: EstimatedTerm[]): Effect {
  const rise = priceTerms.computed.some(({ feature }) => STEPWISE.includes(feature)) ? REAL_RISE : TINY_RISE;
  const shoppers = new FittedShoppers(sample, priceTerms, estimates, maxPrice);
  const some = representatives(sample, shoppers.groups);
  const nudged = (j: number, by: number): number => {
    const term = estimates[j] as EstimatedTerm;
    const moved = estimates.with(j, { ...term, coefficient: term.coefficient + by * term.standardError });
    return elasticityIn(new FittedShoppers(sample, priceTerms, moved, maxPrice), rise, some);
  };
  // The intercept and the price's coefficient nearly cancel, so a one-sided difference would not do.
  const moves = estimates.map((_, j) => (nudged(j, NUDGE) - nudged(j, -NUDGE)) / (2 * NUDGE));
  const variance = estimates.reduce(
    (total, { correlations }, j) =>
      correlations.reduce(
        (part, correlation, k) => part + (moves[j] as number) * correlation * (moves[k] as number),
        total,
      ),
    0,
  );
  return withMargin(elasticityIn(shoppers, rise), critical * Math.sqrt(variance));
}

/** By Fieller's method (1954), whose interval has no bounds when the price's effect may be 0. The delta method would hide that. */
function worthOf(term: EstimatedTerm, price: EstimatedTerm, priceAt: number, critical: number): Effect {
  const a = term.coefficient / term.standardError;
  const b = -price.coefficient / price.standardError;
  const curvature = b * b - critical ** 2;
  const middle = a * b + critical ** 2 * (term.correlations[priceAt] as number);
  const margin = Math.sqrt(middle * middle - curvature * (a * a - critical ** 2));
  const bound = (side: number): number =>
    (((middle + side * margin) / curvature) * term.standardError) / price.standardError;
  return {
    estimate: -term.coefficient / price.coefficient,
    interval: curvature > 0 && margin >= 0 ? [bound(-1), bound(1)] : null,
  };
}

/** Nothing for a model without a price. */
export function effectsOf(fitted: FittedSample, estimates: EstimatedTerm[]): Effects | undefined {
  const moving = [...fitted.priceTerms.computed, ...fitted.priceTerms.shifted];
  if (moving.length === 0) return undefined;
  // If another term has a slope in the price too, the price's coefficient is not what money is worth.
  const [slope, ...more] = moving.filter(({ feature }) => !STEPWISE.includes(feature));
  const isPlain = slope && more.length === 0 && PLAIN_PRICE.includes(slope.feature);
  const priceAt = isPlain ? estimates.findIndex(({ name }) => name === slope.name) : -1;
  const price = estimates[priceAt];
  const others = price && price.coefficient < 0 ? estimates.filter((term) => term !== price) : [];
  return {
    elasticity: elasticityOf(fitted, estimates),
    willingnessToPay: Object.fromEntries(
      others.map((term) => [term.name, worthOf(term, price as EstimatedTerm, priceAt, fitted.critical)]),
    ),
  };
}
