import { botSeed } from "../../base/random.js";
import { inStock } from "../../demand/choice/offer.js";
import type { MerchantPlan, Scenario } from "../scenario/scenario.js";
import { strategyNamed } from "../strategies/registry.js";
import type { Pricer } from "../strategies/strategy.js";
import { Account } from "../trading/account.js";
import type { Listing, Product } from "../trading/listing.js";
import type { Market } from "../trading/market.js";
import { billFor } from "../trading/market.js";
import type { Answer, Observation } from "./protocol.js";

/** One of a scenario's merchants, with its offers on a market. */
export class ScenarioMerchant {
  readonly name: string;
  readonly account: Account;
  readonly listings: Listing[];
  /** Absent if a program or the caller plays it. */
  readonly pricer?: Pricer;
  readonly ignoredKeys: string[] = [];
  /** How this market differs from the one that its policy was trained in. Each goes on from its name. */
  readonly remarks = new Set<string>();
  readonly turnSeconds: number;
  /** Whether `price_step` has turned a price that it asked for into 0. */
  hasRoundedToZero = false;
  /** Whether it has tried to order during a season. */
  hasOrderedInVain = false;
  private readonly mayReorder: boolean;
  private readonly costs: Readonly<Record<string, number>>;
  private readonly unitsTemplate: Record<string, number> = {};
  private readonly ids: Set<string>;
  private seed?: number;
  private toldRevenue = 0;
  private toldProfit = 0;

  constructor(
    readonly plan: MerchantPlan,
    private readonly market: Market,
    { holding_cost_rate, reorder, step_seconds }: Scenario,
    products: ReadonlyMap<string, Product>,
    openedAt: number,
    private readonly episodeSeed: number,
  ) {
    this.name = plan.name;
    this.mayReorder = reorder;
    this.turnSeconds = step_seconds * plan.every;
    this.account = new Account(plan.name, holding_cost_rate);
    this.pricer = strategyNamed(plan.strategy)?.pricer?.(plan.options);
    this.listings = plan.offers.map(({ product_id, cost, stock, ...fields }) => {
      const product = products.get(String(product_id)) as Product;
      const terms = { account: this.account, product, cost: cost ?? product.unit_price, stock: stock ?? undefined };
      if (stock) this.account.bookOrder(stock, billFor(terms, stock), openedAt);
      return market.add(terms, fields);
    });
    this.costs = Object.freeze(Object.fromEntries(this.listings.map(({ offer, cost }) => [offer.offer_id, cost])));
    for (const { offer } of this.listings) this.unitsTemplate[offer.offer_id] = 0;
    this.ids = new Set(Object.keys(this.costs));
  }

  isDue(step: number): boolean {
    const { every, offset } = this.plan;
    return step >= offset && (step - offset) % every === 0;
  }

  private readonly sees = ({ offer, account }: Listing): boolean => inStock(offer) || account === this.account;

  readonly owns = (offerId: string): boolean => this.ids.has(offerId);

  /**
   * Reports each sale and cost once, so that the `last` profits of an episode add up to its profit. A training loop
   * takes no reward from `reset`, so with `defers` they wait for the next observation.
   */
  observe(episode: number, step: number, time: number, done: boolean, defers = step === 0): Observation {
    const { account } = this;
    const offers = this.market.publicOffers(this.sees);
    // Copying a table is much quicker than adding number keys to an empty one.
    const units: Record<string, number> = { ...this.unitsTemplate };
    const last = { units, revenue: 0, profit: 0 };
    if (!defers) {
      for (const listing of this.listings) {
        units[listing.offer.offer_id] = listing.recentUnits;
        listing.recentUnits = 0;
      }
      last.revenue = account.revenue - this.toldRevenue;
      last.profit = this.takeReward(time);
      this.toldRevenue = account.revenue;
    }
    this.seed ??= botSeed(this.episodeSeed, this.name);
    return {
      episode,
      step,
      seconds: time / 1000,
      merchant_id: this.name,
      seed: this.seed,
      offers,
      costs: this.costs,
      last,
      done,
    };
  }

  /** The profit since the last call. */
  takeReward(time: number): number {
    const profit = this.account.profitAt(time);
    const reward = profit - this.toldProfit;
    this.toldProfit = profit;
    return reward;
  }

  askPrice(listing: Listing, price: number): void {
    this.market.setPrice(listing, price);
    if (listing.offer.price === 0 && price !== 0) this.hasRoundedToZero = true;
  }

  askForStock(listing: Listing, quantity: number, time: number): void {
    if (this.mayReorder) this.market.order(listing, quantity, time);
    else this.hasOrderedInVain ||= quantity > 0;
  }

  /** The answer has passed `checkAnswer`. */
  apply({ prices, orders }: Answer, time: number): void {
    for (const listing of this.listings) {
      const price = prices?.[listing.offer.offer_id];
      const quantity = orders?.[listing.offer.offer_id];
      if (price !== undefined) this.askPrice(listing, price);
      if (quantity !== undefined) this.askForStock(listing, quantity, time);
    }
  }
}
