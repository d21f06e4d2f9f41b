import { PriceGrid } from "../../base/price-grid.js";
import type { Random, RandomStream } from "../../base/random.js";
import { merchantStream } from "../../base/random.js";
import type { Moment } from "../../demand/choice/behavior.js";
import { inStock } from "../../demand/choice/offer.js";
import type { Settings } from "../../demand/settings/schema.js";
import { DemandModel } from "../../demand/shoppers/demand-model.js";
import { tastesChange } from "../../demand/shoppers/mix.js";
import type { Scenario } from "../scenario/scenario.js";
import type { Pricer, Turn } from "../strategies/strategy.js";
import type { Account } from "../trading/account.js";
import type { Listing, Product } from "../trading/listing.js";
import { Market } from "../trading/market.js";
import { ScenarioMerchant } from "./merchant.js";

/** The true demand, with the scenario's products standing in for the producer. */
export function demandOf({ products }: Scenario, settings: Settings, moment?: Moment): DemandModel {
  const prices = new Map(products.map(({ product_id, unit_price }) => [product_id, unit_price]));
  return new DemandModel(settings, ({ product_id }) => prices.get(product_id), moment);
}

/** Episodes of one scenario share what never changes, so that thousands of them stay in the processor's cache. */
const shared = new WeakMap<Scenario, { demand: DemandModel; grid: PriceGrid; products: Map<string, Product> }>();

function constantsOf(scenario: Scenario): NonNullable<ReturnType<typeof shared.get>> {
  const constants = shared.get(scenario) ?? {
    demand: demandOf(scenario, scenario.settings),
    grid: new PriceGrid(scenario.price_step),
    products: new Map(scenario.products.map((product) => [String(product.product_id), product])),
  };
  shared.set(scenario, constants);
  return constants;
}

/** A built-in strategy's side of the market. */
class StrategyTurn implements Turn {
  readonly own: readonly Listing[];
  step = 0;
  time = 0;
  readonly prices: number[];
  /** What it has asked for in this step. */
  asked: readonly number[] | undefined;

  constructor(
    readonly merchant: ScenarioMerchant,
    readonly pricer: Pricer,
    readonly market: Market,
    public demand: DemandModel,
    private readonly randomAt: RandomStream,
  ) {
    this.own = merchant.listings;
    this.prices = this.own.map(() => Number.NaN);
  }

  random(): Random {
    return this.randomAt(this.step);
  }
}

/** Whoever plays the merchants that have no built-in strategy. Each is called for those whose turn it is. */
export interface ExternalPlayers {
  /** While the market is still as the built-in strategies see it. */
  look?(merchant: ScenarioMerchant, position: number): void;
  /** When the step's prices apply. */
  move?(merchant: ScenarioMerchant, position: number): void;
}

/** A scenario's market with its merchants in place, whichever clock it runs on. */
export class Scene {
  readonly market: Market;
  readonly merchants: ScenarioMerchant[];
  /** Told when all have seen a step's market, and before their prices apply. */
  beforePricesApply?: (step: number) => void;
  private readonly builtIn: StrategyTurn[];
  private readonly reordering: ReadonlySet<Account>;

  constructor(
    readonly scenario: Scenario,
    private readonly seed: number,
    public demand: DemandModel = constantsOf(scenario).demand,
    /** When the first stock is ordered. */
    openedAt = 0,
  ) {
    const { grid, products } = constantsOf(scenario);
    this.market = new Market(grid);
    this.market.showsStock = demand.mix.fields.has("amount");
    this.market.buyBox = demand.mix.buyBox;
    this.merchants = scenario.merchants.map(
      (plan) => new ScenarioMerchant(plan, this.market, scenario, products, openedAt, seed),
    );
    this.builtIn = this.merchants.flatMap((merchant, position) =>
      merchant.pricer
        ? [new StrategyTurn(merchant, merchant.pricer, this.market, demand, merchantStream(seed, position))]
        : [],
    );
    this.reordering = new Set(scenario.reorder ? this.builtIn.map(({ merchant }) => merchant.account) : []);
  }

  merchantNamed(name: string): ScenarioMerchant {
    return this.merchants.find((merchant) => merchant.name === name) as ScenarioMerchant;
  }

  /** Whether it is a season, and all its stock is sold. */
  isSoldOut(): boolean {
    return !this.scenario.reorder && !this.market.offers.some(inStock);
  }

  /** When a step begins, in milliseconds. Whole microseconds, so that three steps of 0.1 s end at 300 ms. */
  startOf(step: number): number {
    return Math.round(step * this.scenario.step_seconds * 1e6) / 1000;
  }

  /** For settings that change while the market is open. */
  useSettings(settings: Settings): void {
    this.demand = demandOf(this.scenario, settings, this.demand.context.moment);
    this.market.buyBox = this.demand.mix.buyBox;
    this.market.version++;
  }

  /** Gives the shoppers the tastes of that time. */
  enter(time: number): void {
    const before = this.demand;
    this.demand = before.at({ time, seed: this.seed });
    if (this.demand !== before) this.market.version++;
  }

  /** The first half of a step: the merchants whose turn it is all see one market, and then their prices apply together. */
  reprice(step: number, players?: ExternalPlayers): void {
    const time = this.startOf(step);
    if (tastesChange(this.demand.mix)) this.enter(time);
    const { market, demand, builtIn, merchants } = this;
    for (let m = 0; players?.look && m < merchants.length; m++) {
      const merchant = merchants[m] as ScenarioMerchant;
      if (!merchant.pricer && merchant.isDue(step)) players.look(merchant, m);
    }
    for (const turn of builtIn) {
      turn.step = step;
      turn.time = time;
      turn.demand = demand;
      turn.asked = turn.merchant.isDue(step) ? turn.pricer(turn) : undefined;
    }
    this.beforePricesApply?.(step);
    for (const { own, asked } of builtIn)
      for (let i = 0; asked && i < asked.length; i++) market.setPrice(own[i] as Listing, asked[i] as number);
    for (let m = 0; players?.move && m < merchants.length; m++) {
      const merchant = merchants[m] as ScenarioMerchant;
      if (!merchant.pricer && merchant.isDue(step)) players.move(merchant, m);
    }
  }

  /** A built-in strategy orders its first stock again as soon as no shopper can be served from what is left. */
  reorderIfSoldOut(listing: Listing, time: number): void {
    const { stock, offer, account } = listing;
    if (stock && offer.amount < this.demand.mix.minAmount && this.reordering.has(account)) {
      this.market.order(listing, stock, time);
    }
  }
}
