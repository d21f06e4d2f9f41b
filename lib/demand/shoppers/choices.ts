import { sampleIndex } from "../../base/random.js";
import type { ChoiceContext, Picker, ProducerPrice } from "../choice/behavior.js";
import { LOYALTY } from "../choice/features.js";
import type { Offer } from "../choice/offer.js";
import { sum } from "../choice/vectors.js";
import type { Settings } from "../settings/schema.js";
import { FeaturedOffers } from "./featured-offers.js";
import type { Mix } from "./mix.js";
import { mixOf } from "./mix.js";
import type { Shopper } from "./shopper.js";
import { choiceContext, pickProbabilities, productViews, type View } from "./views.js";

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

const NO_PRODUCT = "no wanted product is on offer (product_popularity)";
const ONLY_LOOKED = "only looked (probability_of_buy)";

const NOT_ASKED = new Float64Array(0);

/** A trip keeps its `buyDraw`, which makes that a fixed willingness to pay. Which offer is taken is drawn afresh. */
function samplePick(probabilities: Float64Array, { buyDraw, offerDraw }: Shopper): number {
  if (buyDraw === undefined) return sampleIndex(probabilities, offerDraw);
  return sampleIndex(probabilities, buyDraw) < 0 ? -1 : sampleIndex(probabilities, offerDraw * sum(probabilities));
}

/** What shoppers make of one list of offers. Probabilities are worked out once, so the offers must not change. */
export class Choices {
  private readonly views: View[];
  private readonly shares: Float64Array;
  /** By view, and by entry of the mix. */
  private readonly picks: (Float64Array | undefined)[][];
  /** Those of earlier choices, to be written over. In a small market, allocating costs more than the arithmetic. */
  private spare?: (Float64Array | undefined)[];
  private byLastMerchant?: Map<string, Choices>;
  /** Each offer's share of the Buy Box. A caller who knows them already may set them. */
  boxShares?: Float64Array;
  private featured?: FeaturedOffers;
  /** By entry of the mix, and by the position of the featured offer. */
  private boxPicks?: (Pick<Decision, "seen" | "probabilities"> | undefined)[];

  constructor(
    readonly offers: readonly Offer[],
    readonly settings: Settings,
    readonly producerPrice?: ProducerPrice,
    private readonly mix: Mix = mixOf(settings),
    readonly context: ChoiceContext = choiceContext(settings, producerPrice),
  ) {
    ({ views: this.views, shares: this.shares } = productViews(offers, mix));
    this.picks = this.views.map(() => []);
  }

  decide(shopper: Shopper): Decision {
    const { lastMerchant } = shopper;
    return (lastMerchant !== undefined && this.mix.hasLoyalty ? this.forCustomersOf(lastMerchant) : this).choose(
      shopper,
    );
  }

  /** For the same list after it has changed. These choices, and their decisions, are of no use afterwards. */
  renewed(context: ChoiceContext): Choices {
    const next = new Choices(this.offers, this.settings, this.producerPrice, this.mix, context);
    next.spare = this.picks[0];
    return next;
  }

  private spareFor(entry: number, view: number, length: number): Float64Array | undefined {
    const buffer = view === 0 ? this.spare?.[entry] : undefined;
    return buffer?.length === length ? buffer : undefined;
  }

  private forCustomersOf(merchant: string): Choices {
    this.byLastMerchant ??= new Map();
    let choices = this.byLastMerchant.get(merchant);
    if (!choices) {
      const marked = this.offers.map((offer) =>
        String(offer.merchant_id) === merchant ? Object.assign({}, offer, { [LOYALTY]: 1 }) : offer,
      );
      choices = new Choices(marked, this.settings, this.producerPrice, this.mix, this.context);
      choices.boxShares = this.boxShares ??= this.mix.buyBox?.(this.offers);
      this.byLastMerchant.set(merchant, choices);
    }
    return choices;
  }

  private chooseInBox(shopper: Shopper): Decision {
    const { offers, mix } = this;
    this.boxShares ??= mix.buyBox?.(offers);
    this.featured ??= new FeaturedOffers(offers, mix, this.boxShares as Float64Array);
    const position = this.featured.draw(shopper);
    const offer = offers[position ?? -1];
    if (!offer || !shopper.willing) {
      const absence = position === undefined ? NO_PRODUCT : "no offer has the Buy Box (buy_box.max_price)";
      return { seen: offer ? [offer] : [], probabilities: NOT_ASKED, reason: shopper.willing ? absence : ONLY_LOOKED };
    }
    this.boxPicks ??= [];
    const slot = shopper.entry * offers.length + (position as number);
    if (!this.boxPicks[slot]) {
      const seen = [offer];
      this.boxPicks[slot] = {
        seen,
        probabilities: pickProbabilities(seen, mix.pickers[shopper.entry] as Picker, this.context),
      };
    }
    const { seen, probabilities } = this.boxPicks[slot];
    return this.decision(seen, probabilities, shopper);
  }

  private choose(shopper: Shopper): Decision {
    if (this.mix.seesOnlyBox[shopper.entry]) return this.chooseInBox(shopper);
    const view = sampleIndex(this.shares, shopper.productDraw);
    const seen = view < 0 ? [] : (this.views[view] as View).seen;
    if (!shopper.willing || view < 0)
      return { seen, probabilities: NOT_ASKED, reason: shopper.willing ? NO_PRODUCT : ONLY_LOOKED };
    const picks = this.picks[view] as (Float64Array | undefined)[];
    picks[shopper.entry] ??= pickProbabilities(
      seen,
      this.mix.pickers[shopper.entry] as Picker,
      this.context,
      this.spareFor(shopper.entry, view, seen.length),
    );
    return this.decision(seen, picks[shopper.entry] as Float64Array, shopper);
  }

  private decision(seen: readonly Offer[], probabilities: Float64Array, shopper: Shopper): Decision {
    const position = samplePick(probabilities, shopper);
    if (position >= 0) return { seen, probabilities, offer: seen[position] };
    let capped = false;
    for (let i = 0; i < seen.length; i++) capped ||= (seen[i] as Offer).price > this.context.maxPrice;
    return { seen, probabilities, reason: capped ? "picked no offer within max_buying_price" : PICKED_NOTHING };
  }
}
