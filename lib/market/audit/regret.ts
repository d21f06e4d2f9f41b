import { inStock } from "../../demand/choice/offer.js";
import { sum } from "../../demand/choice/vectors.js";
import type { RegretCauses } from "../experiments/details.js";
import type { Episode } from "../simulation/episode.js";
import type { ScenarioMerchant } from "../simulation/merchant.js";
import type { Listing } from "../trading/listing.js";
import { BestResponseSolver } from "./best-response.js";

export const REGRET_CAUSES = ["priced_too_high", "priced_too_low", "out_of_stock"] as const;

const noRegret = (): RegretCauses => ({ priced_too_high: 0, priced_too_low: 0, out_of_stock: 0 });

/**
 * Dynamic regret (Zinkevich, 2003): the expected profit of the best response to the rivals' prices of each moment, less
 * that of a merchant's own prices.
 */
export class RegretMeter {
  /** The best response of the moment, for each of the merchant's offers. */
  readonly prices: number[];
  private readonly solver: BestResponseSolver;
  private readonly total = noRegret();
  /** For each visit, since the market last changed. */
  private rate = noRegret();
  private since = 0;
  private seenVersion = -1;

  constructor(
    private readonly episode: Episode,
    private readonly merchant: ScenarioMerchant,
  ) {
    this.solver = new BestResponseSolver(episode.scene);
    this.prices = merchant.listings.map(() => Number.NaN);
  }

  /** To be called whenever the market may have changed. */
  look(time: number): void {
    const { version } = this.episode.scene.market;
    if (version === this.seenVersion) return;
    this.seenVersion = version;
    this.countUntil(time);
    this.rate = this.presentRate();
  }

  addLostSale(margin: number): void {
    this.total.out_of_stock += margin;
  }

  finish(): RegretCauses {
    this.countUntil(this.episode.time);
    return this.total;
  }

  private countUntil(time: number): void {
    const visits = this.episode.expectedVisits(this.since, time);
    for (const cause of REGRET_CAUSES) this.total[cause] += visits * this.rate[cause];
    this.since = time;
  }

  private presentRate(): RegretCauses {
    const { listings } = this.merchant;
    const available = listings.filter(({ offer }) => inStock(offer));
    const ofAll = this.solver.prospectOf(listings);
    const { present, best, prices, gains } =
      available.length === listings.length ? ofAll : this.solver.prospectOf(available);
    for (const [i, price] of ofAll.prices.entries()) {
      this.prices[i] = price;
      this.episode.rangeWatch?.note(listings[i] as Listing, price, "the best response, on which the regret rests,");
    }

    // Among several offers, each is blamed by what moving it alone would gain; or, if none would, by its distance.
    const excess = available.map(({ offer }, i) => offer.price - (prices[i] as number));
    const blame = gains.some((gain) => gain > 0) ? gains.map((gain) => Math.max(0, gain)) : excess.map(Math.abs);
    const tooHigh = sum(blame.filter((_, i) => (excess[i] as number) > 0)) / sum(blame) || 0;
    const lost = Math.max(0, best - present);
    return {
      priced_too_high: lost * tooHigh,
      priced_too_low: lost * (1 - tooHigh),
      out_of_stock: Math.max(0, ofAll.best - best),
    };
  }
}
