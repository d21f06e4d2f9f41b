import * as z from "zod";
import { meanGap } from "../demand/arrivals/arrivals.js";
import type { Offer } from "../demand/choice/offer.js";
import { inStock } from "../demand/choice/offer.js";
import type { Settings } from "../demand/settings/schema.js";
import { widthFor } from "./series.js";

// The merchants' prices over the time of a run, in a bounded size. Every few seconds a visit notes the prices that it
// saw, so following them costs the marketplace no call. Pure.

const SAMPLE_EVERY_MS = 3000;
const MAX_LINES = 100;

/** For each merchant, its lowest price for each product. */
export const priceSampleSchema = z.array(z.tuple([z.string(), z.array(z.tuple([z.string(), z.number()]))]));
export type PriceSample = z.infer<typeof priceSampleSchema>;

export const priceLineSchema = z.object({
  product_id: z.string(),
  merchant_id: z.string(),
  prices: z.array(z.number().nullable()).describe("One for each bucket; null where none was seen."),
});

export const priceHistorySchema = z.object({ seconds: z.int(), lines: z.array(priceLineSchema) });
export type PriceHistory = z.infer<typeof priceHistorySchema>;

export const emptyPriceHistory = (): PriceHistory => ({ seconds: 1, lines: [] });

export const notesPrices = (index: number, settings: Settings): boolean =>
  index % Math.max(1, Math.round(SAMPLE_EVERY_MS / meanGap(settings))) === 0;

const compareIds = (a: Offer["product_id"], b: Offer["product_id"]): number => Number(a > b) - Number(a < b);

/** In a large market, the products with the lowest ids, so that each sample follows the same ones. */
export function samplePrices(offers: readonly Offer[]): PriceSample {
  const merchants = new Map<string, Map<string, number>>();
  let lines = 0;
  for (const offer of offers
    .filter(inStock)
    .sort((a, b) => compareIds(a.product_id, b.product_id) || a.price - b.price)) {
    const [merchant, product] = [String(offer.merchant_id), String(offer.product_id)];
    const prices = merchants.get(merchant) ?? new Map<string, number>();
    if (prices.has(product)) continue;
    merchants.set(merchant, prices.set(product, offer.price));
    if (++lines === MAX_LINES) break;
  }
  return [...merchants].map(([merchant, prices]) => [merchant, [...prices]]);
}

/** Changes `history` in place. A bucket keeps one of the prices that were seen in it. */
export function addPrices(history: PriceHistory, offsetMs: number, sample: PriceSample): void {
  const seconds = Math.max(history.seconds, widthFor(offsetMs));
  for (const line of seconds > history.seconds ? history.lines : []) {
    const merged: (number | null)[] = [];
    for (const [i, price] of line.prices.entries()) merged[Math.floor((i * history.seconds) / seconds)] ??= price;
    line.prices = merged;
  }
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
      while (line.prices.length < bucket) line.prices.push(null);
      line.prices[bucket] = price;
    }
  }
}
