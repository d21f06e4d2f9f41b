import { sampleIndex } from "../../base/random.js";
import type { Offer } from "../choice/offer.js";
import type { Mix } from "./mix.js";
import type { Shopper } from "./shopper.js";
import { boxViews, type View } from "./views.js";

/** Which offer a shopper finds in the Buy Box. */
export class FeaturedOffers {
  private readonly views: View[];
  private readonly productShares: Float64Array;

  constructor(
    offers: readonly Offer[],
    mix: Mix,
    /** By position in `offers`. */
    private readonly boxShares: Float64Array,
  ) {
    ({ views: this.views, shares: this.productShares } = boxViews(offers, mix));
  }

  /** Its position; or -1 if nobody has the box of the shopper's product, and nothing if no wanted product is on offer. */
  draw({ productDraw, buyDraw, offerDraw }: Shopper): number | undefined {
    const { productShares, boxShares } = this;
    const view = sampleIndex(productShares, productDraw);
    if (view < 0) return undefined;
    // What is left of the product's draw is even again, and independent of the wish to buy. A shopper who comes back
    // keeps that draw for the whole trip, while the box rotates from visit to visit.
    let rest = productDraw;
    for (let earlier = 0; earlier < view; earlier++) rest -= productShares[earlier] as number;
    const draw = buyDraw === undefined ? rest / (productShares[view] as number) : offerDraw;
    const { positions } = this.views[view] as View;
    if (!positions) return sampleIndex(boxShares, draw);
    const own = positions.map((position) => boxShares[position] as number);
    return positions[sampleIndex(own, draw)] ?? -1;
  }
}
