import type { Offer } from "../demand/choice/offer.js";
import { inStock } from "../demand/choice/offer.js";
import { Account } from "./account.js";
import type { Listing, Product } from "./listing.js";
import { platformOffer } from "./listing.js";
import type { Market } from "./market.js";
import { billFor } from "./market.js";
import type { Answer, Observation } from "./protocol.js";
import type { MerchantPlan, Scenario } from "./scenario.js";
import type { Pricer } from "./strategies.js";
import { strategyNamed } from "./strategies.js";

/** One of a scenario's merchants, with its offers on a market. */
export class ScenarioMerchant {
  readonly name: string;
  readonly account: Account;
  readonly listings: Listing[];
  /** Absent if a program or the caller plays it. */
  readonly pricer?: Pricer;
  private readonly costs: Readonly<Record<string, number>>;
  private readonly unitsTemplate: Record<string, number> = {};
  private readonly ids: Set<string>;
  private toldRevenue = 0;
  private toldProfit = 0;
  private hasBeenTold = false;

  constructor(
    readonly plan: MerchantPlan,
    private readonly market: Market,
    { holding_cost_rate }: Scenario,
    products: ReadonlyMap<string, Product>,
  ) {
    this.name = plan.name;
    this.account = new Account(plan.name, holding_cost_rate);
    this.pricer = strategyNamed(plan.strategy)?.pricer?.(plan.options);
    this.listings = plan.offers.map(({ product_id, cost, stock, ...fields }) => {
      const product = products.get(String(product_id)) as Product;
      const terms = { account: this.account, product, cost: cost ?? product.unit_price, stock: stock ?? undefined };
      if (stock) this.account.bookOrder(stock, billFor(terms, stock), 0);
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

  readonly owns = (offerId: string): boolean => this.ids.has(offerId);

  /** Tells each sale and cost once, so that the `last` profits of an episode add up to its profit. */
  observe(episode: number, step: number, time: number, done: boolean): Observation {
    const { account } = this;
    const offers: Offer[] = [];
    for (const listing of this.market.listings)
      if (inStock(listing.offer) || listing.account === account) offers.push(platformOffer(listing));
    // Copying a table is much quicker than adding number keys to an empty one. Every value is replaced below.
    const units: Record<string, number> = { ...this.unitsTemplate };
    for (const listing of this.listings) {
      units[listing.offer.offer_id] = listing.recentUnits;
      listing.recentUnits = 0;
    }
    // The first stock is charged to the first turn that has a past, since a training loop takes no reward from `reset`.
    const profit = this.hasBeenTold || step > 0 ? account.profitAt(time) : 0;
    const last = { units, revenue: account.revenue - this.toldRevenue, profit: profit - this.toldProfit };
    this.toldRevenue = account.revenue;
    this.toldProfit = profit;
    this.hasBeenTold = true;
    return { episode, step, seconds: time / 1000, merchant_id: this.name, offers, costs: this.costs, last, done };
  }

  /** The answer has passed `checkAnswer`. */
  apply({ prices, orders }: Answer, time: number): void {
    for (const listing of this.listings) {
      const price = prices?.[listing.offer.offer_id];
      const quantity = orders?.[listing.offer.offer_id];
      if (price !== undefined) this.market.setPrice(listing, price);
      if (quantity !== undefined) this.market.order(listing, quantity, time);
    }
  }
}
