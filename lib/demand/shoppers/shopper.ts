import { type DrawSource, type Random, sampleIndex } from "../../base/random.js";
import { behaviorNamed } from "../choice/behaviors.js";
import { vector } from "../choice/vectors.js";
import type { BehaviorEntry, Settings } from "../settings/schema.js";
import type { Mix } from "./mix.js";
import { mixOf } from "./mix.js";

export const needsProducer = (entry: BehaviorEntry): boolean =>
  behaviorNamed(entry.name).needsProducer?.(entry.settings) ?? false;

/** All that is random about one visit. It is drawn before the offers are known. */
export interface Shopper {
  behavior: BehaviorEntry;
  /** The position of `behavior` in the mix, and its name in reports. */
  entry: number;
  segment: string;
  /** False for a shopper who only looks. */
  willing: boolean;
  amount: number;
  productDraw: number;
  offerDraw: number;
  /** Of a shopper who comes back: the trip's draw of whether to buy, and the merchant of the last purchase. */
  buyDraw?: number;
  lastMerchant?: string;
}

export const DRAWS_PER_SHOPPER = 5;

/** Each of its draws has one purpose, so that changing one setting leaves the other draws as they were. */
export function shopperFrom(draws: Float64Array, mix: Mix): Shopper {
  const { minAmount, maxAmount } = mix;
  const entry = sampleIndex(mix.shares, draws[2] as number);
  return {
    willing: (draws[0] as number) * 100 < mix.willingPercent,
    productDraw: draws[1] as number,
    entry,
    behavior: mix.entries[entry] as BehaviorEntry,
    segment: mix.segments[entry] as string,
    offerDraw: draws[3] as number,
    amount:
      minAmount === maxAmount ? minAmount : minAmount + Math.floor((draws[4] as number) * (maxAmount - minAmount + 1)),
  };
}

export const drawShopper = (settings: Settings, random: Random, mix: Mix = mixOf(settings)): Shopper =>
  shopperFrom(vector(DRAWS_PER_SHOPPER, random), mix);

const DRAWS = new Float64Array(DRAWS_PER_SHOPPER);
/** The last draw counts only if amounts differ. */
const WITHOUT_AMOUNT = DRAWS.subarray(0, -1);

/** The shopper of a visit, by its index. */
export function shopperAt(source: DrawSource, index: number, mix: Mix): Shopper {
  source.fill(index, mix.minAmount === mix.maxAmount ? WITHOUT_AMOUNT : DRAWS);
  return shopperFrom(DRAWS, mix);
}
