import type { ChoiceContext, Moment, Picker, ProducerPrice } from "../choice/behavior.js";
import type { Offer } from "../choice/offer.js";
import { sum } from "../choice/vectors.js";
import type { Settings } from "../settings/schema.js";
import { momentWarnings, SCALED_DOWN } from "../settings/warnings.js";
import type { Mix } from "./mix.js";
import { mixOf, tastesAt } from "./mix.js";
import { choiceContext, pickProbabilities, productViews, seesAll, type View } from "./views.js";

/** The choice probabilities of one visit. With `noPurchase`, they add up to 1. */
export interface Demand {
  /** The probability that one visit buys each offer, in the order given. */
  probabilities: number[];
  noPurchase: number;
  /** Each entry of the mix that is in use, with its share of shoppers and its part of `probabilities`. */
  byBehavior: { name: string; segment: string; share: number; probabilities: number[] }[];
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
    ...(warnings.length > 0 && { warnings }),
  };
}
