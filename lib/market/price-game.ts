import type { Offer } from "../demand/choice/offer.js";
import { groupByProduct } from "../demand/choice/offer.js";
import type { DemandModel } from "../demand/shoppers/shopper.js";
import type { Listing } from "./listing.js";
import { UNLIMITED_AMOUNT } from "./listing.js";
import { findPeak } from "./search.js";

const MAX_SWEEPS = 200;
/** Gains below this share of the profit are rounding. */
const NOISE = 1e-14;

/** Trying out prices against the true demand, on a copy of the offers, with stock ignored. */
export class PriceGame {
  readonly offers: Offer[];
  /** Offers priced so far: a measure of work that is the same on every machine. */
  work = 0;

  constructor(
    private readonly listings: readonly Listing[],
    private readonly model: DemandModel,
    /** Without one, any price is allowed. */
    private readonly grid?: { step: number; round(price: number): number },
  ) {
    this.offers = listings.map(({ offer }) => ({ ...offer, amount: UNLIMITED_AMOUNT }));
  }

  get prices(): number[] {
    return this.offers.map(({ price }) => price);
  }

  set prices(prices: readonly number[]) {
    for (const [i, offer] of this.offers.entries()) offer.price = prices[i] as number;
  }

  /** The expected profit of a visit from the offers at these positions. */
  profit(own: readonly number[]): number {
    const chances = this.model.chances(this.offers);
    this.work += chances.length;
    let total = 0;
    for (const i of own) total += (chances[i] as number) * (this.offerAt(i).price - this.costAt(i));
    return total * this.model.meanAmount;
  }

  /** Moves the prices of `own` until no single one, and no group of them together, can do better. */
  improve(own: readonly number[], resolution: number): void {
    const products = [...groupByProduct(own.map((i) => this.offerAt(i))).values()].map((group) =>
      group.map((i) => own[i] as number),
    );
    const groups = [...products, ...(products.length > 1 ? [own] : [])].filter((group) => group.length > 1);
    for (let sweep = 0; sweep < MAX_SWEEPS; sweep++) {
      const before = this.prices;
      for (const i of own) this.moveAlong(own, [i], () => 0, resolution);
      // Where shoppers take the cheapest, raising one price alone gains nothing. So a group moves with its differences
      // kept, and to one price for all.
      for (const group of groups) {
        const current = this.prices;
        this.moveAlong(own, group, (i) => (current[i] as number) - (current[group[0] as number] as number), resolution);
        this.moveAlong(own, group, () => 0, resolution);
      }
      if (own.length === 1 || largestChange(before, this.prices) < 1e-7) return;
    }
  }

  private offerAt(position: number): Offer {
    return this.offers[position] as Offer;
  }

  private costAt(position: number): number {
    return (this.listings[position] as Listing).cost;
  }

  /** Gives each of `moving` the best common price plus its `offset`, unless that gains nothing. */
  private moveAlong(
    own: readonly number[],
    moving: readonly number[],
    offset: (position: number) => number,
    resolution: number,
  ): void {
    const { grid } = this;
    const before = this.prices;
    const present = this.profit(own);
    const valueAt = (price: number): number => {
      for (const i of moving) this.offerAt(i).price = grid ? grid.round(price + offset(i)) : price + offset(i);
      return this.profit(own);
    };
    const cap = this.model.settings.max_buying_price;
    const cost = this.costAt(moving[0] as number);
    const precision = grid?.step ?? 1e-8;
    // Beyond the cap nobody buys, which is best for an offer that can only lose.
    const outOfReach = cap + (grid?.step ?? 0.01);
    const edges = [cap, ...before.filter((_, i) => !moving.includes(i))];
    const search = { low: Math.min(0, cost), high: cap, anchor: cost, resolution, edges, precision, snap: grid?.round };
    const peak = findPeak(valueAt, search);
    const withdrawn = valueAt(outOfReach);
    const isGain = (value: number, over: number): boolean => value - over > NOISE * Math.abs(over);
    const best = isGain(withdrawn, peak.value) ? { at: outOfReach, value: withdrawn } : peak;
    if (isGain(best.value, present)) valueAt(best.at);
    else this.prices = before;
  }
}

export const largestChange = (before: readonly number[], after: readonly number[]): number =>
  before.reduce((largest, price, i) => Math.max(largest, Math.abs(price - (after[i] as number))), 0);
