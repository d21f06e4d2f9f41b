import type { ChoiceContext, Moment, Picker, ProducerPrice } from "../choice/behavior.js";
import type { BuyBox } from "../choice/buy-box.js";
import { areRivalsInStock, type Offer } from "../choice/offer.js";
import { sum } from "../choice/vectors.js";
import type { Settings } from "../settings/schema.js";
import { momentWarnings, SCALED_DOWN } from "../settings/warnings.js";
import type { Mix } from "./mix.js";
import { mixOf, tastesAt } from "./mix.js";
import { boxViews, choiceContext, pickProbabilities, productViews, seesAll, type View } from "./views.js";

/** The choice probabilities of one visit. With `noPurchase`, they add up to 1. */
export interface Demand {
  /** The probability that one visit buys each offer, in the order given. */
  probabilities: number[];
  noPurchase: number;
  /** Each entry of the mix that is in use, with its share of shoppers and its part of `probabilities`. */
  byBehavior: { name: string; segment: string; share: number; probabilities: number[] }[];
  /** With the setting `buy_box`: each offer's share of its product's box. */
  buyBox?: number[];
  /** Only if there are any, which takes a formula. */
  warnings?: string[];
}

/** Sums the probabilities that shoppers sample. Made once, it serves for any number of markets. */
export class DemandModel {
  readonly context: ChoiceContext;
  /** Tells this model apart from those of other moments. */
  readonly tastes: string;
  /** The units that a buyer asks for, on average. */
  readonly meanAmount: number;
  private searching?: DemandModel;
  private buffer = new Float64Array(0);
  private boxBuffer = this.buffer;
  /** The market as a shopper of the Buy Box sees it, and its probability. */
  private readonly lone: Offer[] = [];
  private readonly loneBuffer = new Float64Array(1);

  constructor(
    readonly settings: Settings,
    readonly producerPrice?: ProducerPrice,
    moment: Moment = {},
    readonly mix: Mix = mixOf(settings),
  ) {
    this.context = choiceContext(settings, producerPrice, moment);
    this.tastes = tastesAt(mix, moment);
    this.meanAmount = (settings.min_buying_amount + settings.max_buying_amount) / 2;
  }

  /** The demand of that moment. It is this very model if shoppers then choose as now. */
  at(moment: Moment): DemandModel {
    return tastesAt(this.mix, moment) === this.tastes ? this : this.copy(moment, this.context.isSearch);
  }

  /** For trying out prices: where a formula is undefined, its probabilities are NaN, and nothing is thrown. */
  forSearch(): DemandModel {
    this.searching ??= this.context.isSearch ? this : this.copy(this.context.moment, true);
    return this.searching;
  }

  private copy(moment: Moment, isSearch: boolean): DemandModel {
    const copy = new DemandModel(this.settings, this.producerPrice, moment, this.mix);
    copy.context.isSearch = isSearch;
    return copy;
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
    const willing = mix.willingPercent / 100;
    const split = seesAll(offers, mix.popularity) ? undefined : productViews(offers, mix);
    let featured: Float64Array | undefined;
    for (let entry = from; entry < to; entry++) {
      const share = mix.shares[entry] as number;
      if (share === 0) continue;
      if (mix.seesOnlyBox[entry]) {
        featured ??= this.featuredChances(offers);
        this.addBoxPicks(total, entry, willing * share, offers, featured);
        continue;
      }
      if (!split) this.addPicks(total, entry, willing * share, offers);
      for (let view = 0; split && view < split.views.length; view++) {
        const { seen, positions } = split.views[view] as View;
        this.addPicks(total, entry, willing * (split.shares[view] as number) * share, seen, positions);
      }
    }
    return total;
  }

  /** The probability that each offer is the one that a shopper of the Buy Box sees. */
  private featuredChances(offers: readonly Offer[]): Float64Array {
    const { mix } = this;
    if (this.boxBuffer.length !== offers.length) this.boxBuffer = new Float64Array(offers.length);
    const box = (mix.buyBox as BuyBox)(offers, this.boxBuffer);
    if (mix.popularity.size === 0 && areRivalsInStock(offers)) return box;
    const { views, shares } = boxViews(offers, mix);
    const chances = new Float64Array(offers.length);
    for (const [view, { positions = [] }] of views.entries())
      for (const position of positions) chances[position] = (shares[view] as number) * (box[position] as number);
    return chances;
  }

  private addBoxPicks(
    total: Float64Array,
    entry: number,
    weight: number,
    offers: readonly Offer[],
    featured: Float64Array,
  ): void {
    const { lone, loneBuffer } = this;
    for (let i = 0; i < offers.length; i++) {
      if (featured[i] === 0) continue;
      lone[0] = offers[i] as Offer;
      const picks = pickProbabilities(lone, this.mix.pickers[entry] as Picker, this.context, loneBuffer);
      (total[i] as number) += weight * (featured[i] as number) * (picks[0] as number);
    }
  }

  private addPicks(
    total: Float64Array,
    entry: number,
    weight: number,
    seen: readonly Offer[],
    positions?: number[],
  ): void {
    if (this.buffer.length !== seen.length) this.buffer = new Float64Array(seen.length);
    const picks = pickProbabilities(seen, this.mix.pickers[entry] as Picker, this.context, this.buffer);
    for (let i = 0; i < seen.length; i++)
      (total[positions ? (positions[i] as number) : i] as number) += weight * (picks[i] as number);
  }
}

export function exactDemand(
  offers: readonly Offer[],
  settings: Settings,
  producerPrice?: ProducerPrice,
  moment: Moment = {},
): Demand {
  const model = new DemandModel(settings, producerPrice, moment);
  const total = new Float64Array(offers.length);
  const byBehavior = settings.behaviors.flatMap(({ name }, entry) => {
    const share = model.mix.shares[entry] as number;
    if (share === 0) return [];
    const probabilities = model.probabilities(offers, entry, entry + 1);
    for (let i = 0; i < total.length; i++) (total[i] as number) += probabilities[i] as number;
    return [{ name, segment: model.mix.segments[entry] as string, share, probabilities: Array.from(probabilities) }];
  });
  const warnings = [...momentWarnings("this", settings, moment), ...(model.context.wasScaled ? [SCALED_DOWN] : [])];
  return {
    probabilities: Array.from(total),
    noPurchase: Math.max(0, 1 - sum(total)),
    byBehavior,
    ...(model.mix.buyBox && { buyBox: Array.from(model.mix.buyBox(offers)) }),
    ...(warnings.length > 0 && { warnings }),
  };
}
