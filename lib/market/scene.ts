import type { RandomStream } from "../base/random.js";
import { merchantStream } from "../base/random.js";
import { inStock } from "../demand/choice/offer.js";
import type { Settings } from "../demand/settings/schema.js";
import { DemandModel } from "../demand/shoppers/shopper.js";
import type { Account } from "./account.js";
import type { Listing } from "./listing.js";
import { Market } from "./market.js";
import { ScenarioMerchant } from "./merchant.js";
import { PriceGrid } from "./price-grid.js";
import type { Scenario } from "./scenario.js";
import type { Pricer } from "./strategies/strategy.js";

/** The true demand, with the scenario's products standing in for the producer. */
export function demandOf({ products }: Scenario, settings: Settings): DemandModel {
  const prices = new Map(products.map(({ product_id, unit_price }) => [product_id, unit_price]));
  return new DemandModel(settings, ({ product_id }) => prices.get(product_id));
}

/** A scenario's market with its merchants in place, whichever clock it runs on. */
export class Scene {
  readonly market: Market;
  readonly merchants: ScenarioMerchant[];
  private readonly builtIn: { merchant: ScenarioMerchant; pricer: Pricer; randomAt: RandomStream }[];
  private readonly reordering: ReadonlySet<Account>;

  constructor(
    readonly scenario: Scenario,
    seed: number,
    public demand: DemandModel = demandOf(scenario, scenario.settings),
    /** When the first stock is ordered. */
    openedAt = 0,
  ) {
    const products = new Map(scenario.products.map((product) => [String(product.product_id), product]));
    this.market = new Market(new PriceGrid(scenario.price_step));
    this.merchants = scenario.merchants.map(
      (plan) => new ScenarioMerchant(plan, this.market, scenario, products, openedAt),
    );
    this.builtIn = this.merchants.flatMap((merchant, position) =>
      merchant.pricer ? [{ merchant, pricer: merchant.pricer, randomAt: merchantStream(seed, position) }] : [],
    );
    this.reordering = new Set(scenario.reorder ? this.builtIn.map(({ merchant }) => merchant.account) : []);
  }

  /** Whether it is a season, and all its stock is sold. */
  isSoldOut(): boolean {
    return !this.scenario.reorder && !this.market.offers.some(inStock);
  }

  /** The built-in strategies whose turn it is all see the market as it is now. Then their prices apply together. */
  reprice(step: number): void {
    const { market, demand, builtIn } = this;
    if (builtIn.length === 0) return;
    const decided = builtIn.map(({ merchant, pricer, randomAt }) =>
      merchant.isDue(step)
        ? pricer({ market, demand, own: merchant.listings, random: () => randomAt(step) })
        : undefined,
    );
    decided.forEach((prices, m) => {
      const listings = builtIn[m]?.merchant.listings as Listing[];
      for (let i = 0; prices && i < prices.length; i++) market.setPrice(listings[i] as Listing, prices[i] as number);
    });
  }

  /** A built-in strategy orders its first stock again as soon as no shopper can be served from what is left. */
  reorderIfSoldOut(listing: Listing, time: number): void {
    const { stock, offer, account } = listing;
    if (stock && offer.amount < this.demand.settings.min_buying_amount && this.reordering.has(account)) {
      this.market.order(listing, stock, time);
    }
  }
}
