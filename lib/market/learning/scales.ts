import * as z from "zod";
import { InvalidInputError } from "../../base/errors.js";
import { numeric, signedNumber } from "../../base/fields.js";
import { durationMs, meanGap } from "../../demand/arrivals/arrivals.js";
import { loadClock } from "../../demand/arrivals/rate-profile.js";
import { peakFactor } from "../../demand/settings/schema.js";
import { drawScenario } from "../draw-scenario.js";
import { MAX_QUANTITY, planNamed, type Scenario } from "../scenario.js";
import { Scene } from "../scene.js";
import { monopolyPrices } from "../strategies/bounds.js";
import type { Scales } from "./layout.js";

// The defaults of PriceWars-v1. They are fixed numbers, so a served policy learns nothing of another market's demand.

/** The highest price lies this many times the lone seller's margin above the cost. */
const ROOM = 1.25;
/** The scales must hold for so many of the markets that `vary` draws. */
const MARKETS_CHECKED = 30;
const BISECTIONS = 30;

const RANGE_RULE = "must be (low, high), with low below high, or one such pair for each own offer";
const range = z.tuple([signedNumber, signedNumber]).refine(([low, high]) => low < high);
const quantity = numeric({ min: 1, max: MAX_QUANTITY, whole: true });

export const scaleOptionFields = {
  price_range: z.union([range.transform((pair) => [pair]), z.array(range).min(1)], { error: RANGE_RULE }).nullish(),
  max_order: z
    .union([quantity.transform((most) => [most]), z.array(quantity).min(1)], {
      error: "must be a whole number of 1 or more, or one for each own offer",
    })
    .nullish(),
};
export type ScaleOptions = z.output<z.ZodObject<typeof scaleOptionFields>>;

interface Extent {
  cost: number;
  span: number;
  stock: number;
  /** The units of the busiest turn, alone and at cost; and an order that covers them. */
  sales: number;
  order: number;
}

function extentsIn(market: Scenario, name: string): Extent[] {
  const { settings, reorder, step_seconds } = market;
  const scene = new Scene(market, 0);
  const { listings, plan } = scene.merchantNamed(name);
  const demand = scene.demand.forSearch();
  const cap = settings.max_buying_price;
  const lone = monopolyPrices({ market: scene.market, demand: scene.demand, own: listings });
  const unitsAt = (prices: number[], i: number): number => {
    const offers = listings.map(({ offer }, j) => ({ ...offer, amount: 1, price: prices[j] as number }));
    return (demand.probabilities(offers)[i] as number) * demand.meanAmount || 0;
  };
  const turnVisits = (peakFactor(settings) * plan.every * step_seconds * 1000) / meanGap(settings);
  const episodeVisits = loadClock(settings.rate_profile).loadAt(durationMs(settings) ?? 0) / meanGap(settings);

  return listings.map(({ cost, stock = 0 }, i) => {
    let high = lone[i] as number;
    // A scarce stock is best sold dearer, so the range must reach the price at which half of it would be left.
    const isScarce = (price: number): boolean => episodeVisits * unitsAt(lone.with(i, price), i) > stock / 2;
    for (let step = 0, top = cap; !reorder && stock > 0 && step < BISECTIONS; step++) {
      if (isScarce((high + top) / 2)) high = (high + top) / 2;
      else top = (high + top) / 2;
    }
    const sales = turnVisits * Math.max(unitsAt(lone.with(i, cost), i), unitsAt(lone, i));
    const order = sales + 3 * Math.sqrt(sales * settings.max_buying_amount);
    return { cost, span: Math.min(ROOM * (high - cost), cap - cost), stock, sales, order };
  });
}

function forEachOffer<T>(
  given: T[] | null | undefined,
  count: number,
  option: string,
  name: string,
): (T | undefined)[] {
  if (given && given.length !== 1 && given.length !== count)
    throw new InvalidInputError(`${option} has ${given.length} entries, but "${name}" has ${count} offer(s)`);
  return Array.from({ length: count }, (_, i) => given?.[i % given.length]);
}

export function scalesOf(scenario: Scenario, name: string, { price_range, max_order }: ScaleOptions): Scales {
  const { offers } = planNamed(scenario, name);
  const draws = Object.keys(scenario.vary).length > 0 ? MARKETS_CHECKED : 0;
  const markets = [scenario, ...Array.from({ length: draws }, (_, seed) => drawScenario(scenario, seed))];
  const extents = markets.map((market) => extentsIn(market, name));
  const ranges = forEachOffer(price_range, offers.length, "price_range", name);
  const orders = forEachOffer(max_order, offers.length, "max_order", name);

  const own = offers.map((_, i) => {
    const largest = (key: keyof Extent): number => Math.max(...extents.map((own) => (own[i] as Extent)[key]));
    const [low = null, high] = ranges[i] ?? [];
    const span = low === null ? largest("span") : (high as number) - low;
    if (!(span > 0))
      throw new InvalidInputError(
        `even alone, "${name}" can sell its offer ${i + 1} at no price above its cost; see settings.max_buying_price, or pass price_range`,
      );
    const order = orders[i] ?? Math.min(MAX_QUANTITY, Math.ceil(largest("order")) || 1);
    const sales = largest("sales") || 1;
    return { low, span, cost: largest("cost") || 1, stock: Math.max(largest("stock"), order), sales, max_order: order };
  });
  const rivals = scenario.merchants
    .flatMap((merchant) => (merchant.name === name ? [] : merchant.offers))
    .map(({ product_id, price }) => {
      const position = offers.findIndex((offer) => String(offer.product_id) === String(product_id));
      return position >= 0 ? position : { low: 0, span: 2 * Math.abs(price) || 1 };
    });
  return { own, rivals, has_buy_box: markets.some(({ settings }) => settings.buy_box) };
}
