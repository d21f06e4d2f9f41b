import * as z from "zod";
import { meanGap } from "../demand/arrivals/arrivals.js";
import type { BuyBox } from "../demand/choice/buy-box.js";
import type { Offer } from "../demand/choice/offer.js";
import { inStock } from "../demand/choice/offer.js";
import type { Settings } from "../demand/settings/schema.js";
import { widthFor } from "./series.js";

// The merchants' prices over the time of a run, in a bounded size. Every few seconds a visit notes the prices that it
// saw, so following them costs the marketplace no call. Pure.

const SAMPLE_EVERY_MS = 3000;
const MAX_LINES = 100;
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/** For each merchant, its lowest price for each product. */
export const priceSampleSchema = z.array(z.tuple([z.string(), z.array(z.tuple([z.string(), z.number()]))]));
export type PriceSample = z.infer<typeof priceSampleSchema>;

/** What a visit has noted of the market. */
export interface MarketSample {
  prices?: PriceSample;
  buyBox?: PriceSample;
}

const bucketValues = z.array(z.number().nullable());

export const priceLineSchema = z.object({
  product_id: z.string(),
  merchant_id: z.string(),
  prices: bucketValues.describe("The mean of each bucket; null where none was seen."),
  lows: bucketValues.optional().describe("The lowest of each bucket. Runs of earlier releases have none."),
  highs: bucketValues.optional().describe("The highest of each bucket."),
  samples: z.array(z.int()).optional().describe("How often the price was noted in each bucket."),
});
type PriceLine = z.infer<typeof priceLineSchema>;

export const priceHistorySchema = z.object({ seconds: z.int(), lines: z.array(priceLineSchema) });
export type PriceHistory = z.infer<typeof priceHistorySchema>;

export const emptyPriceHistory = (): PriceHistory => ({ seconds: 1, lines: [] });

/** One visit in each block of indexes, at a varying place: evenly spaced samples could alias with a price cycle. */
export function notesPrices(index: number, settings: Settings): boolean {
  const size = Math.max(1, Math.round(SAMPLE_EVERY_MS / meanGap(settings)));
  const block = Math.floor(index / size);
  return index % size === Math.floor(size * ((block * GOLDEN_RATIO) % 1));
}

const compareIds = (a: Offer["product_id"], b: Offer["product_id"]): number => Number(a > b) - Number(a < b);

/** In a large market, the products with the lowest ids, so that each sample follows the same ones. */
export function samplePrices(offers: readonly Offer[]): PriceSample {
  const merchants = new Map<string, Map<string, number>>();
  let lines = 0;
  for (const offer of offers
    .filter(inStock)
    .sort((a, b) => compareIds(a.product_id, b.product_id) || a.price - b.price)) {
    const merchant = String(offer.merchant_id);
    const product = String(offer.product_id);
    const prices = merchants.get(merchant) ?? new Map<string, number>();
    if (prices.has(product)) continue;
    merchants.set(merchant, prices.set(product, offer.price));
    lines++;
    if (lines === MAX_LINES) break;
  }
  return [...merchants].map(([merchant, prices]) => [merchant, [...prices]]);
}

/** For the merchants and products of `prices`, their shares of the Buy Box. `shares` go by position in `offers`. */
function sampleBuyBox(prices: PriceSample, offers: readonly Offer[], shares: Float64Array): PriceSample {
  const sums = new Map(prices.map(([merchant, own]) => [merchant, new Map(own.map(([product]) => [product, 0]))]));
  for (const [i, { merchant_id, product_id }] of offers.entries()) {
    const own = sums.get(String(merchant_id));
    const known = own?.get(String(product_id));
    if (known !== undefined) own?.set(String(product_id), known + (shares[i] as number));
  }
  return [...sums].map(([merchant, own]) => [
    merchant,
    [...own].map(([product, share]) => [product, Number(share.toFixed(4))]),
  ]);
}

export function sampleMarket(offers: readonly Offer[], buyBox?: BuyBox): MarketSample {
  const prices = samplePrices(offers);
  return { prices, buyBox: buyBox && sampleBuyBox(prices, offers, buyBox(offers)) };
}

/** As `addPrices`, for shares of the Buy Box. Whoever has sold out or left has none of it. */
export function addBoxShares(history: PriceHistory, offsetMs: number, sample: PriceSample): void {
  const present = new Map(sample.map(([merchant, own]) => [merchant, new Map(own)]));
  const absent = history.lines.flatMap(
    ({ merchant_id, product_id }): PriceSample =>
      present.get(merchant_id)?.has(product_id) ? [] : [[merchant_id, [[product_id, 0]]]],
  );
  addPrices(history, offsetMs, [...sample, ...absent]);
}

function addToBucket(line: PriceLine, bucket: number, mean: number, low = mean, high = mean, count = 1): void {
  const {
    prices,
    lows = [...prices],
    highs = [...prices],
    samples = prices.map((price) => Number(price !== null)),
  } = line;
  Object.assign(line, { lows, highs, samples });
  for (const values of [prices, lows, highs]) while (values.length <= bucket) values.push(null);
  while (samples.length <= bucket) samples.push(0);
  const known = prices[bucket] ?? mean;
  const total = (samples[bucket] as number) + count;
  prices[bucket] = known === mean ? mean : Number((known + ((mean - known) * count) / total).toPrecision(8));
  lows[bucket] = Math.min(lows[bucket] ?? low, low);
  highs[bucket] = Math.max(highs[bucket] ?? high, high);
  samples[bucket] = total;
}

function widened({ product_id, merchant_id, prices, lows, highs, samples }: PriceLine, factor: number): PriceLine {
  const line = { product_id, merchant_id, prices: [] };
  for (const [i, price] of prices.entries())
    if (price !== null)
      addToBucket(line, Math.floor(i / factor), price, lows?.[i] ?? price, highs?.[i] ?? price, samples?.[i]);
  return line;
}

/** Changes `history` in place. A bucket keeps the lowest, mean and highest price that was seen in it. */
export function addPrices(history: PriceHistory, offsetMs: number, sample: PriceSample): void {
  const seconds = Math.max(history.seconds, widthFor(offsetMs));
  if (seconds > history.seconds) history.lines = history.lines.map((line) => widened(line, seconds / history.seconds));
  history.seconds = seconds;
  const bucket = Math.max(0, Math.floor(offsetMs / 1000 / seconds));
  for (const [merchant_id, prices] of sample) {
    for (const [product_id, price] of prices) {
      let line = history.lines.find((known) => known.merchant_id === merchant_id && known.product_id === product_id);
      if (!line && history.lines.length === MAX_LINES) continue;
      if (!line) {
        line = { product_id, merchant_id, prices: [] };
        history.lines.push(line);
      }
      addToBucket(line, bucket, price);
    }
  }
}
