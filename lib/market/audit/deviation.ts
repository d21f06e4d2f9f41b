import type { Aftermath } from "../experiments/details.js";
import type { Episode } from "../simulation/episode.js";
import type { ScenarioMerchant } from "../simulation/merchant.js";
import type { Listing } from "../trading/listing.js";
import { BestResponseSolver } from "./best-response.js";

/** Prices are followed for this many steps, to see whether they return. */
export const RETURN_HORIZON = 1000;

export interface DeviationOptions {
  /** A step, or below 1 a share of the episode. */
  at: number;
  discount: number;
}

const meanPrice = (listings: readonly Listing[]): number =>
  listings.reduce((sum, { offer }) => sum + offer.price, 0) / listings.length;

const firstTurn = ({ plan: { every, offset } }: ScenarioMerchant, from: number): number =>
  offset + every * Math.max(0, Math.ceil((from - offset) / every));

/** Unequal weights keep two moves from cancelling. Six digits let prices that only converge count as having returned. */
const checksumOf = (listings: readonly Listing[]): number =>
  Number(listings.reduce((sum, { offer }, i) => sum + offer.price * Math.sqrt(i + 2), 0).toPrecision(6));

/** Follows an episode from one of a merchant's turns, in which it can force the best response on it (Calvano et al., 2020). */
export class DeviationMeter {
  /** The merchant's first turn from `at` on. */
  readonly step: number;
  private aftermath?: Aftermath;
  private waitingRivals: ScenarioMerchant[] = [];
  private lastProfit = 0;
  private weight = 1;

  constructor(
    private readonly episode: Episode,
    private readonly merchant: ScenarioMerchant,
    private readonly options: DeviationOptions,
    private readonly isForced: boolean,
  ) {
    const steps = episode.end / episode.scene.startOf(1);
    const first = options.at < 1 ? Math.floor(options.at * steps + 1e-9) : options.at;
    this.step = firstTurn(merchant, first);
  }

  stepBegan(): void {
    const { step, scene } = this.episode;
    if (step < this.step) return;
    this.aftermath ??= this.begin();
    const { answers, path } = this.aftermath;
    if (path.length < RETURN_HORIZON) path.push(checksumOf(scene.market.listings));
    if (step === this.step) return;
    this.countLastStep(this.aftermath);
    for (const rival of this.waitingRivals)
      if (rival.isDue(step)) answers.push({ rival: rival.name, price: meanPrice(this.contestedOf(rival)) });
    this.waitingRivals = this.waitingRivals.filter((rival) => !rival.isDue(step));
  }

  /** Nothing if the episode ended before that turn. */
  finish(): Aftermath | undefined {
    if (this.aftermath) this.countLastStep(this.aftermath);
    return this.aftermath;
  }

  private begin(): Aftermath {
    const { episode, merchant, step } = this;
    if (this.isForced) this.force();
    this.waitingRivals = episode.scene.merchants.filter(
      (other) => other !== merchant && this.contestedOf(other).length > 0,
    );
    this.lastProfit = merchant.account.peekProfit(episode.time);
    const price = meanPrice(merchant.listings);
    return { step, before: this.lastProfit, after: 0, price, missed: this.missingRival(), answers: [], path: [] };
  }

  /** A rival with fewer turns can sleep through the forced price, which would look like forgiving it. */
  private missingRival(): Aftermath["missed"] {
    const { every } = this.merchant.plan;
    for (const rival of this.waitingRivals.filter(({ plan }) => plan.strategy !== "fixed")) {
      const missedTurns = Math.ceil((firstTurn(rival, this.step + 1) - this.step) / every) - 1;
      if (missedTurns > 0) return { rival: rival.name, until: this.step + missedTurns * every };
    }
    return undefined;
  }

  private force(): void {
    const { scene } = this.episode;
    const { listings, plan } = this.merchant;
    const setPrices = (prices: readonly number[]): void => {
      for (const [i, listing] of listings.entries()) scene.market.setPrice(listing, prices[i] as number);
    };
    const asked = listings.map(({ offer }) => offer.price);
    setPrices(new BestResponseSolver(scene).prospectOf(listings).prices);
    // At its next turn all see the forced prices. Unless it then names new ones, those that it had asked for are back.
    scene.beforePricesApply = (step) => {
      if (step === this.step + plan.every) setPrices(asked);
    };
  }

  /** A rival's offers of the products that the merchant sells too. */
  private contestedOf({ listings }: ScenarioMerchant): Listing[] {
    return listings.filter(({ product }) => this.merchant.listings.some((own) => own.product === product));
  }

  private countLastStep(aftermath: Aftermath): void {
    const profit = this.merchant.account.peekProfit(this.episode.time);
    aftermath.after += this.weight * (profit - this.lastProfit);
    this.lastProfit = profit;
    this.weight *= this.options.discount;
  }
}
