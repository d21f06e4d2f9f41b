import { InvalidInputError } from "../../base/errors.js";
import { PriceGrid } from "../../base/price-grid.js";
import { listed } from "../../base/text/list.js";
import { money } from "../../base/text/money.js";
import { meanOf } from "../../demand/choice/vectors.js";
import type { PriceRange } from "../../demand/settings/fit-record.js";
import { describeRange, isOutside } from "../../market/warnings/data-range.js";
import { SAME_PRICE } from "../data/last-price.js";
import { rangeOfAll, rangesBy } from "../data/price-ranges.js";
import type { Remarks } from "../data/sample.js";
import type { Effect } from "../model/interval.js";
import { quoted } from "../table/cells.js";
import type { CountModel } from "./estimate.js";
import { countsBy, sumsBy } from "./factor.js";
import type { SalesReport } from "./read-report.js";

/** A product is new, or has ended, if this many of its usual gaps between rows lie before its first or after its last. */
const ABSENCE = 3;

/** What the model says of one product. */
export interface FittedProduct {
  label: string;
  range: PriceRange;
  /** With the rival's prices too. */
  marketRange: PriceRange;
  /** The last ones in the data. */
  price: number;
  rivalPrice?: number;
  cost?: number;
  /** What a mean period sells at those prices, and what a visitor buys. */
  units: number;
  rate?: number;
  /** Whether its rows stop well before those of the others. */
  hasEnded: boolean;
}

export interface BestPrice {
  product: FittedProduct;
  /** Both are `null` unless the elasticity is clearly below -1, and the cost is known. */
  price: number | null;
  interval: [low: number, high: number] | null;
}

/** Cents, or for the cheapest goods enough decimals to keep three digits. */
export function priceStepFor(ranges: PriceRange[]): number {
  const [lowest] = rangeOfAll(ranges);
  return lowest >= 0.1 ? 0.01 : Math.max(1e-9, Number(`1e${Math.floor(Math.log10(lowest)) - 2}`));
}

const allRows = ({ units }: SalesReport): Int32Array => {
  const rows = new Int32Array(units.length);
  for (let i = 0; i < rows.length; i++) rows[i] = i;
  return rows;
};

/** Each product's range of prices. Only changes within a product tell the elasticity. */
export function priceRangesOf(report: SalesReport, { notes }: Remarks): PriceRange[] {
  const ranges = rangesBy([report.prices], allRows(report), report.product);
  const steady = ranges.filter(([low, high]) => high <= low * (1 + SAME_PRICE)).length;
  if (steady === ranges.length)
    throw new InvalidInputError(
      `${ranges.length === 1 ? "the price never changes" : "no product's price ever changes"} in these data, so they cannot show how sales answer it. Sell the same product at two or more prices for some periods each, and fit again`,
    );
  if (steady > 0)
    notes.push(
      `${steady} of the ${ranges.length} products have one price only, and take the elasticity of the others.`,
    );
  return ranges;
}

/** The mean of each feature, at which its term in the replay is 0. */
export const centresOf = ({ features }: SalesReport): number[] => features.map(({ values }) => meanOf(values));

/** Each product's price in its last period. Where several stores share that, they count by their units. */
function lastPrices({ product: { codes, labels }, units, periods }: SalesReport, prices: Float64Array): Float64Array {
  const periodOf = new Int32Array(labels.length);
  const sums = new Float64Array(labels.length);
  const weights = new Float64Array(labels.length);
  for (let i = prices.length - 1; i >= 0; i--) {
    const code = codes[i] as number;
    const period = periods.ranks ? (periods.ranks[i] as number) : i;
    if (weights[code] === 0) periodOf[code] = period;
    if (periodOf[code] !== period) continue;
    // The small part counts only if nothing sold.
    const weight = (units[i] as number) + 1e-9;
    (sums[code] as number) += weight * (prices[i] as number);
    (weights[code] as number) += weight;
  }
  return sums.map((sum, code) => sum / (weights[code] as number));
}

/** For each product, in how many periods it was on offer: all, unless it is new or has ended. */
function lifetimesOf({
  product: { codes, labels },
  periods: { ranks, count },
}: SalesReport): { periods: number; hasEnded: boolean }[] {
  const first = new Int32Array(labels.length).fill(-1);
  const last = first.slice();
  const seen = new Int32Array(labels.length);
  for (let i = 0; ranks && i < ranks.length; i++) {
    const code = codes[i] as number;
    if (last[code] === ranks[i]) continue;
    if (first[code] === -1) first[code] = ranks[i] as number;
    last[code] = ranks[i] as number;
    (seen[code] as number)++;
  }
  return labels.map((_, code) => {
    const before = first[code] as number;
    const after = count - 1 - (last[code] as number);
    const long = (ABSENCE * (count - before - after)) / (seen[code] as number);
    return { periods: count - (before >= long ? before : 0) - (after >= long ? after : 0), hasEnded: after >= long };
  });
}

/** Moves each row's expected units, in place, from its own price to its product's price in `to`. */
function reprice(
  units: Float64Array,
  codes: Int32Array,
  from: Float64Array,
  to: Float64Array,
  elasticity: number,
): void {
  for (let i = 0; i < units.length; i++)
    (units[i] as number) *= Math.exp(elasticity * Math.log((to[codes[i] as number] as number) / (from[i] as number)));
}

export function fittedProducts(
  report: SalesReport,
  ranges: PriceRange[],
  { terms, means }: CountModel,
): FittedProduct[] {
  const { product, prices, rivalPrices, costs, visitors, blankRows } = report;
  const { codes, labels } = product;
  const lastOf = (values: Float64Array): Float64Array => {
    const last = new Float64Array(labels.length).fill(Number.NaN);
    for (let i = 0; i < values.length; i++)
      if ((values[i] as number) >= 0) last[codes[i] as number] = values[i] as number;
    return last;
  };
  const grid = new PriceGrid(priceStepFor(ranges));
  const lastOnGrid = (values: Float64Array): Float64Array =>
    lastPrices(report, values).map((price) => grid.round(price));
  const last = lastOnGrid(prices);
  const lastRival = rivalPrices && lastOnGrid(rivalPrices);
  const atLastPrices = means.slice();
  reprice(atLastPrices, codes, prices, last, terms[0]?.coefficient as number);
  if (rivalPrices && lastRival) reprice(atLastPrices, codes, rivalPrices, lastRival, terms[1]?.coefficient as number);
  const units = sumsBy(product, atLastPrices);
  const rows = countsBy(product);
  const visits = visitors && sumsBy(product, visitors);
  const lastCosts = typeof costs === "object" ? lastOf(costs) : undefined;
  const lifetimes = lifetimesOf(report);
  const marketRanges = rivalPrices ? rangesBy([prices, rivalPrices], allRows(report), product) : ranges;
  return labels.map((label, code) => {
    const cost = lastCosts?.[code] ?? (costs as number | undefined);
    const { periods, hasEnded } = lifetimes[code] as (typeof lifetimes)[number];
    const withBlanks = 1 + (blankRows[code] as number) / (rows[code] as number);
    return {
      label,
      range: ranges[code] as PriceRange,
      marketRange: marketRanges[code] as PriceRange,
      price: last[code] as number,
      rivalPrice: lastRival?.[code],
      cost: Number.isNaN(cost) ? undefined : cost,
      units: ((units[code] as number) * withBlanks) / periods,
      hasEnded,
      rate: visits && (units[code] as number) / (visits[code] as number),
    };
  });
}

/** Lerner's rule (1934), with the rival standing still. The price rises as the elasticity nears -1. */
export function bestPrices(products: FittedProduct[], { estimate, interval }: Effect): BestPrice[] {
  return products.map((product) => {
    const { cost } = product;
    if (!cost || !interval || interval[1] >= -1) return { product, price: null, interval: null };
    const priceAt = (elasticity: number): number => (cost * elasticity) / (1 + elasticity);
    return { product, price: priceAt(estimate), interval: [priceAt(interval[0]), priceAt(interval[1])] };
  });
}

export function* bestPriceWarnings(best: BestPrice[], { interval }: Effect): Generator<string> {
  const named = (some: BestPrice[]): string =>
    best.length === 1
      ? "the product"
      : listed(
          "product",
          some.map(({ product }) => quoted(product.label)),
        );
  if (!interval || interval[1] >= -1) yield "no best price is given, since the elasticity is not clearly below -1";
  const free = best.filter(({ product }) => !product.cost);
  if (free.length > 0) yield `there is no cost above 0 for ${named(free)}, and so no best price`;
  const losing = best.filter(({ product: { cost = 0, range } }) => cost >= range[1]);
  if (losing.length > 0) yield `the cost is above every price of ${named(losing)}; --cost is that of one unit`;
  const outside = best.filter(({ product, price }) => price !== null && isOutside(price, product.range));
  const [first] = outside;
  if (first)
    yield `the best price lies outside the data's range for ${named(outside)}: ${outside.length > 1 ? "the first" : "it"} is ${money(first.price as number)}, and the data span ${describeRange(first.product.range)}. What sells there is an extrapolation, so try it in steps`;
}
