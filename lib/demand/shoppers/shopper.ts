import { type Random, sampleIndex } from "../../base/random.js";
import { behaviorNamed } from "../choice/behaviors.js";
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

/** Always takes that many draws in this order, so that changing one setting leaves the other draws as they were. */
export function drawShopper(settings: Settings, random: Random, mix: Mix = mixOf(settings)): Shopper {
  const willing = random() * 100 < settings.probability_of_buy;
  const productDraw = random();
  const entry = sampleIndex(mix.shares, random());
  const offerDraw = random();
  const amounts = settings.max_buying_amount - settings.min_buying_amount + 1;
  return {
    willing,
    productDraw,
    entry,
    behavior: settings.behaviors[entry] as BehaviorEntry,
    segment: mix.segments[entry] as string,
    offerDraw,
    amount: settings.min_buying_amount + Math.floor(random() * amounts),
  };
}
