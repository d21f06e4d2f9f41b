import * as z from "zod";
import { InvalidInputError } from "../../base/errors.js";
import { numeric, signedNumber } from "../../base/fields.js";
import { MAX_QUANTITY, planNamed, type Scenario } from "../scenario/scenario.js";
import { extentsOf, marketsOf } from "./extents.js";
import type { Scales } from "./layout.js";

// The defaults of PriceWars-v1. They are fixed numbers, so a served policy learns nothing of another market's demand.

/**
 * The highest price lies this many times the best margin above the cost, which puts the best price in the middle. With
 * less room the upper end is nearly as good, and a learner that explores widely settles there to stay clear of the cost.
 */
const ROOM = 2;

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
  const markets = marketsOf(scenario);
  const cap = Math.max(...markets.map(({ settings }) => settings.max_buying_price));
  const ranges = forEachOffer(price_range, offers.length, "price_range", name);
  const orders = forEachOffer(max_order, offers.length, "max_order", name);

  const own = extentsOf(markets, name).map(({ cost, margin, stock, isSunk, sales, order }, i) => {
    const roomy = Math.max(margin, Math.min(ROOM * margin, cap - cost));
    const [low, high] = ranges[i] ?? (isSunk ? [0, cost + roomy] : [null, roomy]);
    const span = high - (low ?? 0);
    if (!(span > 0) || (low ?? 0) > cap)
      throw new InvalidInputError(
        `"${name}" can sell its offer ${i + 1} at no price ${ranges[i] ? "in price_range" : "above its cost"}; see settings.max_buying_price${ranges[i] ? "" : ", or pass price_range"}`,
      );
    const most = orders[i] ?? Math.min(MAX_QUANTITY, Math.ceil(order) || 1);
    return { low, span, cost: cost || 1, stock: Math.max(stock, most), sales: sales || 1, max_order: most };
  });
  const rivals = scenario.merchants
    .flatMap((merchant) => (merchant.name === name ? [] : merchant.offers))
    .map(({ product_id, price }) => {
      const position = offers.findIndex((offer) => String(offer.product_id) === String(product_id));
      return position >= 0 ? position : { low: 0, span: 2 * Math.abs(price) || 1 };
    });
  return { own, rivals, has_buy_box: markets.some(({ settings }) => settings.buy_box) };
}
