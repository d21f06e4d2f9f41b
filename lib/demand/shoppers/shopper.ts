import { type Random, sampleIndex } from "../../base/random.js";
import type { ChoiceContext, Picker, ProducerPrice } from "../choice/behavior.js";
import { behaviorNamed } from "../choice/behaviors.js";
import { LOYALTY } from "../choice/features.js";
import { inStock, type Offer } from "../choice/offer.js";
import { normalize, sum } from "../choice/vectors.js";
import type { BehaviorEntry, Settings } from "../settings/schema.js";
import type { Mix } from "./mix.js";
import { mixOf } from "./mix.js";

// `Choices.decide` samples, and `exactDemand` sums, the same three distributions:
// `productViews`, the mix's shares and `pickProbabilities`.

const NO_PRODUCER: ProducerPrice = () => undefined;

const CERTAIN = Float64Array.of(1);

/** Offers that a shopper looks at together. */
interface View {
  seen: readonly Offer[];
  /** Their positions in the marketplace's list, unless they are the whole of it. */
  positions?: number[];
}

function seesAll(offers: readonly Offer[], popularity: Mix["popularity"]): boolean {
  for (let i = 0; i < offers.length; i++) if (!inStock(offers[i] as Offer)) return false;
  return popularity.size === 0 && offers.length > 0;
}

/** What a shopper may look at, and how likely each view is. */
function productViews(offers: readonly Offer[], { popularity }: Mix): { views: View[]; shares: Float64Array } {
  if (seesAll(offers, popularity)) return { views: [{ seen: offers }], shares: CERTAIN };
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

const choiceContext = (settings: Settings, producerPrice: ProducerPrice = NO_PRODUCER): ChoiceContext => ({
  maxPrice: settings.max_buying_price,
  splitsTies: settings.tie_break === "random",
  producerPrice,
});

function pickProbabilities(
  seen: readonly Offer[],
  picker: Picker,
  context: ChoiceContext,
  buffer?: Float64Array,
): Float64Array {
  const probabilities = picker(seen, context, buffer);
  for (let i = 0; i < seen.length; i++)
    if (probabilities[i] !== 0 && (seen[i] as Offer).price > context.maxPrice) probabilities[i] = 0;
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
  /** Of a shopper who comes back: the trip's draw of whether to buy, and the merchant of the last purchase. */
  buyDraw?: number;
  lastMerchant?: string;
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
  /** The behavior's probability of picking each of them; empty if it was not asked. */
  probabilities: Float64Array;
  offer?: Offer;
  /** Why there is no `offer`. */
  reason?: string;
}

export const PICKED_NOTHING = "picked no offer";

const NOT_ASKED = new Float64Array(0);

/** A trip keeps its `buyDraw`, which makes that a fixed willingness to pay. Which offer is taken is drawn afresh. */
function samplePick(probabilities: Float64Array, { buyDraw, offerDraw }: Shopper): number {
  if (buyDraw === undefined) return sampleIndex(probabilities, offerDraw);
  return sampleIndex(probabilities, buyDraw) < 0 ? -1 : sampleIndex(probabilities, offerDraw * sum(probabilities));
}

/** What shoppers make of one list of offers. Probabilities are worked out once, so the offers must not change. */
export class Choices {
  private readonly context: ChoiceContext;
  private readonly views: View[];
  private readonly shares: Float64Array;
  /** By view, and by entry of the mix. */
  private readonly picks: (Float64Array | undefined)[][];
  private byLastMerchant?: Map<string, Choices>;

  constructor(
    readonly offers: readonly Offer[],
    readonly settings: Settings,
    readonly producerPrice?: ProducerPrice,
    private readonly mix: Mix = mixOf(settings),
  ) {
    this.context = choiceContext(settings, producerPrice);
    ({ views: this.views, shares: this.shares } = productViews(offers, mix));
    this.picks = this.views.map(() => []);
  }

  decide(shopper: Shopper): Decision {
    const { lastMerchant } = shopper;
    return (lastMerchant !== undefined && this.mix.hasLoyalty ? this.forCustomersOf(lastMerchant) : this).choose(
      shopper,
    );
  }

  private forCustomersOf(merchant: string): Choices {
    this.byLastMerchant ??= new Map();
    let choices = this.byLastMerchant.get(merchant);
    if (!choices) {
      const marked = this.offers.map((offer) =>
        String(offer.merchant_id) === merchant ? Object.assign({}, offer, { [LOYALTY]: 1 }) : offer,
      );
      choices = new Choices(marked, this.settings, this.producerPrice, this.mix);
      this.byLastMerchant.set(merchant, choices);
    }
    return choices;
  }

  private choose(shopper: Shopper): Decision {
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
    picks[shopper.entry] ??= pickProbabilities(seen, this.mix.pickers[shopper.entry] as Picker, this.context);
    const probabilities = picks[shopper.entry] as Float64Array;
    const position = samplePick(probabilities, shopper);
    if (position >= 0) return { seen, probabilities, offer: seen[position] };
    const capped = seen.some(({ price }) => price > maxPrice);
    return { seen, probabilities, reason: capped ? "picked no offer within max_buying_price" : PICKED_NOTHING };
  }
}

/** The choice probabilities of one visit. With `noPurchase`, they add up to 1. */
export interface Demand {
  /** The probability that one visit buys each offer, in the order given. */
  probabilities: number[];
  noPurchase: number;
  /** Each entry of the mix that is in use, with its share of shoppers and its part of `probabilities`. */
  byBehavior: { name: string; segment: string; share: number; probabilities: number[] }[];
}

/** Sums the probabilities that shoppers sample. Made once, it serves for any number of markets. */
export class DemandModel {
  private readonly context: ChoiceContext;
  readonly mix: Mix;
  /** The units that a buyer asks for, on average. */
  readonly meanAmount: number;
  private buffer = new Float64Array(0);

  constructor(
    readonly settings: Settings,
    readonly producerPrice?: ProducerPrice,
  ) {
    this.context = choiceContext(settings, producerPrice);
    this.mix = mixOf(settings);
    this.meanAmount = (settings.min_buying_amount + settings.max_buying_amount) / 2;
  }

  /** The probability that one visit buys each offer, through the entries of the mix from `from` to before `to`. */
  probabilities(offers: readonly Offer[], from = 0, to = this.mix.pickers.length): Float64Array {
    return this.addProbabilities(new Float64Array(offers.length), offers, from, to);
  }

  /** Adds them to `total`, and returns that. */
  addProbabilities(
    total: Float64Array,
    offers: readonly Offer[],
    from = 0,
    to = this.mix.pickers.length,
  ): Float64Array {
    const { mix } = this;
    const willing = this.settings.probability_of_buy / 100;
    const split = seesAll(offers, mix.popularity) ? undefined : productViews(offers, mix);
    for (let entry = from; entry < to; entry++) {
      const share = mix.shares[entry] as number;
      if (share === 0) continue;
      if (!split) this.addPicks(total, entry, willing * share, offers);
      for (let view = 0; split && view < split.views.length; view++) {
        const { seen, positions } = split.views[view] as View;
        this.addPicks(total, entry, willing * (split.shares[view] as number) * share, seen, positions);
      }
    }
    return total;
  }

  private addPicks(
    total: Float64Array,
    entry: number,
    reach: number,
    seen: readonly Offer[],
    positions?: number[],
  ): void {
    if (this.buffer.length !== seen.length) this.buffer = new Float64Array(seen.length);
    const picks = pickProbabilities(seen, this.mix.pickers[entry] as Picker, this.context, this.buffer);
    for (let i = 0; i < seen.length; i++)
      (total[positions ? (positions[i] as number) : i] as number) += reach * (picks[i] as number);
  }
}

export function exactDemand(offers: readonly Offer[], settings: Settings, producerPrice?: ProducerPrice): Demand {
  const model = new DemandModel(settings, producerPrice);
  const total = new Float64Array(offers.length);
  const byBehavior = settings.behaviors.flatMap(({ name }, entry) => {
    const share = model.mix.shares[entry] as number;
    if (share === 0) return [];
    const probabilities = model.probabilities(offers, entry, entry + 1);
    for (let i = 0; i < total.length; i++) (total[i] as number) += probabilities[i] as number;
    return [{ name, segment: model.mix.segments[entry] as string, share, probabilities: Array.from(probabilities) }];
  });
  return { probabilities: Array.from(total), noPurchase: Math.max(0, 1 - sum(total)), byBehavior };
}
