import { type Random, sampleIndex } from "../../base/random.js";
import type { ProducerPrice } from "../choice/behavior.js";
import { behaviorNamed } from "../choice/behaviors.js";
import { inStock, type Offer } from "../choice/offer.js";
import { normalize, sum } from "../choice/vectors.js";
import type { BehaviorEntry, Settings } from "../settings/schema.js";
import type { Mix } from "./mix.js";
import { mixOf } from "./mix.js";

// `Choices.decide` samples, and `exactDemand` sums, the same three distributions:
// `productViews`, the mix's shares and `pickProbabilities`.

const NO_PRODUCER: ProducerPrice = () => undefined;

/** Offers that a shopper looks at together. */
interface View {
  seen: readonly Offer[];
  /** Their positions in the marketplace's list, unless they are the whole of it. */
  positions?: number[];
}

/** What a shopper may look at, and how likely each view is. */
function productViews(offers: readonly Offer[], settings: Settings): { views: View[]; shares: Float64Array } {
  const popularity = new Map(Object.entries(settings.product_popularity));
  if (popularity.size === 0 && offers.length > 0 && offers.every(inStock)) {
    return { views: [{ seen: offers }], shares: Float64Array.of(1) };
  }
  // Filled in the settings' order, so that the order of the marketplace's list does not affect the draw.
  const byProduct = new Map([...popularity.keys()].map((product): [string, number[]] => [product, []]));
  const all: number[] = [];
  offers.forEach((offer, position) => {
    if (inStock(offer)) (popularity.size === 0 ? all : byProduct.get(String(offer.product_id)))?.push(position);
  });
  const weighted = [...byProduct].map(([product, positions]) => ({ positions, weight: popularity.get(product) ?? 0 }));
  const offered = [{ positions: all, weight: 1 }, ...weighted].filter(({ positions }) => positions.length > 0);
  return {
    views: offered.map(({ positions }) => ({
      positions,
      seen: positions.map((position) => offers[position] as Offer),
    })),
    shares: normalize(Float64Array.from(offered, ({ weight }) => weight)),
  };
}

function pickProbabilities(
  seen: readonly Offer[],
  entry: BehaviorEntry,
  maxPrice: number,
  producerPrice: ProducerPrice,
): Float64Array {
  const probabilities = behaviorNamed(entry.name).probabilities(seen, entry.settings, { maxPrice, producerPrice });
  for (let i = 0; i < seen.length; i++)
    if (probabilities[i] !== 0 && (seen[i] as Offer).price > maxPrice) probabilities[i] = 0;
  return probabilities;
}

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
}

/** Always takes five draws in this order, so that changing one setting leaves the other draws as they were. */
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

export interface Decision {
  /** The offers that the shopper looked at. */
  seen: readonly Offer[];
  /** The behavior's chance of picking each of them; empty if it was not asked. */
  probabilities: Float64Array;
  offer?: Offer;
  /** Why there is no `offer`. */
  reason?: string;
}

const NOT_ASKED = new Float64Array(0);

/** What shoppers make of one list of offers. Probabilities are worked out once, so the offers must not change. */
export class Choices {
  private readonly views: View[];
  private readonly shares: Float64Array;
  /** By view, and by entry of the mix. */
  private readonly picks: (Float64Array | undefined)[][];

  constructor(
    readonly offers: readonly Offer[],
    readonly settings: Settings,
    readonly producerPrice?: ProducerPrice,
  ) {
    ({ views: this.views, shares: this.shares } = productViews(offers, settings));
    this.picks = this.views.map(() => []);
  }

  decide(shopper: Shopper): Decision {
    const view = sampleIndex(this.shares, shopper.productDraw);
    const seen = view < 0 ? [] : (this.views[view] as View).seen;
    if (!shopper.willing || view < 0) {
      const reason = shopper.willing
        ? "no wanted product is on offer (product_popularity)"
        : "only looked (probability_of_buy)";
      return { seen, probabilities: NOT_ASKED, reason };
    }
    const maxPrice = this.settings.max_buying_price;
    const picks = this.picks[view] as (Float64Array | undefined)[];
    picks[shopper.entry] ??= pickProbabilities(seen, shopper.behavior, maxPrice, this.producerPrice ?? NO_PRODUCER);
    const probabilities = picks[shopper.entry] as Float64Array;
    const position = sampleIndex(probabilities, shopper.offerDraw);
    if (position >= 0) return { seen, probabilities, offer: seen[position] };
    const capped = seen.some(({ price }) => price > maxPrice);
    return { seen, probabilities, reason: capped ? "picked no offer within max_buying_price" : "picked no offer" };
  }
}

export interface Demand {
  /** The chance that one visit buys each offer, in the order given. */
  probabilities: number[];
  noPurchase: number;
  /** Each entry of the mix that is in use, with its share of shoppers and its part of `probabilities`. */
  byBehavior: { name: string; segment: string; share: number; probabilities: number[] }[];
}

export function exactDemand(
  offers: readonly Offer[],
  settings: Settings,
  producerPrice: ProducerPrice = NO_PRODUCER,
): Demand {
  const { views, shares } = productViews(offers, settings);
  const mix = mixOf(settings);
  const total = new Float64Array(offers.length);
  const byBehavior = settings.behaviors.flatMap((entry, entryIndex) => {
    const share = mix.shares[entryIndex] as number;
    if (share === 0) return [];
    const probabilities = new Array<number>(offers.length).fill(0);
    views.forEach(({ seen, positions }, viewIndex) => {
      const reach = (settings.probability_of_buy / 100) * (shares[viewIndex] as number) * share;
      const picks = pickProbabilities(seen, entry, settings.max_buying_price, producerPrice);
      for (let i = 0; i < seen.length; i++) {
        const position = positions?.[i] ?? i;
        probabilities[position] = reach * (picks[i] as number);
        (total[position] as number) += reach * (picks[i] as number);
      }
    });
    return [{ name: entry.name, segment: mix.segments[entryIndex] as string, share, probabilities }];
  });
  return { probabilities: Array.from(total), noPurchase: Math.max(0, 1 - sum(total)), byBehavior };
}
