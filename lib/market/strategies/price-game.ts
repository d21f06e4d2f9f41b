import { PriceGrid } from "../../base/price-grid.js";
import { findPeak, type Peak } from "../../base/search.js";
import type { Offer } from "../../demand/choice/offer.js";
import { groupByProduct } from "../../demand/choice/offer.js";
import type { DemandModel } from "../../demand/shoppers/demand-model.js";
import type { Listing } from "../trading/listing.js";

const UNDEFINED = Number.NEGATIVE_INFINITY;
const MAX_SWEEPS = 200;
/** Gains below this share of the profit are rounding. */
const NOISE = 1e-14;
/** Prices that move by less than this have converged. */
export const PRICE_TOLERANCE = 1e-7;

/** Any profit gains over prices at which demand is undefined. */
export const isGain = (value: number, over: number, noise = NOISE): boolean =>
  value > over && (over === UNDEFINED || value - over > noise * Math.abs(over));

/** Trying out prices against the true demand, on a copy of the offers, with stock ignored. */
export class PriceGame {
  readonly offers: Offer[];
  readonly costs: number[];
  readonly model: DemandModel;
  /** Whether prices count only if every offer sells at them. */
  mustAllSell = false;
  /** Offers priced so far: a measure of work that is the same on every machine. */
  work = 0;
  private readonly probabilities: Float64Array;

  constructor(
    private readonly listings: readonly Listing[],
    model: DemandModel,
    private readonly grid = new PriceGrid(null),
  ) {
    this.model = model.forSearch();
    this.offers = listings.map(({ offer, stock }) => ({ ...offer, amount: offer.amount || stock || 1 }));
    this.costs = listings.map(({ cost }) => cost);
    this.probabilities = new Float64Array(listings.length);
  }

  get prices(): number[] {
    return this.offers.map(({ price }) => price);
  }

  set prices(prices: readonly number[]) {
    for (const [i, offer] of this.offers.entries()) offer.price = prices[i] as number;
  }

  /** A price above `max_buying_price`, which is best for an offer that can only lose. */
  get withdrawalPrice(): number {
    return this.model.settings.max_buying_price + (this.grid.step ?? 0.01);
  }

  /** The expected profit of a visit from the offers at these positions, or -Infinity where demand is undefined. */
  profit(own: readonly number[]): number {
    const { probabilities } = this;
    for (let i = 0; i < probabilities.length; i++) probabilities[i] = 0;
    this.model.addProbabilities(probabilities, this.offers);
    this.work += probabilities.length;
    let total = 0;
    for (const i of own) total += (probabilities[i] as number) * (this.offerAt(i).price - (this.costs[i] as number));
    if (Number.isNaN(total) || (this.mustAllSell && probabilities.includes(0))) return UNDEFINED;
    return total * this.model.meanAmount;
  }

  /** Moves the prices of `own` until no single one, and no group of them together, can do better. */
  improve(own: readonly number[], resolution: number): void {
    const products = this.model.mix.isSeparable ? [...groupByProduct(this.offers).values()] : [];
    if (products.length > 1) {
      const owned = new Set(own);
      for (const positions of products) this.improveProduct(positions, owned, resolution);
      return;
    }
    for (let sweep = 0; sweep < MAX_SWEEPS; sweep++)
      if (this.sweep(own, resolution) < PRICE_TOLERANCE || own.length === 1) return;
  }

  /** Searching one product at a time keeps a catalogue's search linear in its size. */
  private improveProduct(positions: readonly number[], owned: ReadonlySet<number>, resolution: number): void {
    const own = positions.flatMap((position, i) => (owned.has(position) ? i : []));
    if (own.length === 0) return;
    const listings = positions.map((position) => this.listings[position] as Listing);
    const game = new PriceGame(listings, this.model, this.grid);
    game.prices = positions.map((position) => this.offerAt(position).price);
    game.improve(own, resolution);
    for (const [i, position] of positions.entries()) this.offerAt(position).price = game.offerAt(i).price;
  }

  /** One round of coordinate ascent, over all prices or within `radius` of the present ones. Returns the largest move. */
  sweep(own: readonly number[], resolution: number, radius?: number): number {
    const products = [...groupByProduct(own.map((i) => this.offerAt(i))).values()].map((group) =>
      group.map((i) => own[i] as number),
    );
    const groups = [...products, ...(products.length > 1 ? [own] : [])].filter((group) => group.length > 1);
    const before = this.prices;
    for (const i of own) this.lineSearch(own, [i], () => 0, resolution, radius);
    // Where shoppers take the cheapest, raising one price alone gains nothing. So a group moves with its differences
    // kept, and to one price for all.
    for (const group of groups) {
      const current = this.prices;
      const gapToFirst = (i: number): number => (current[i] as number) - (current[group[0] as number] as number);
      this.lineSearch(own, group, gapToFirst, resolution, radius);
      if (radius === undefined) this.lineSearch(own, group, () => 0, resolution);
    }
    return largestChange(before, this.prices);
  }

  /** The best price of a merchant's only offer, and its profit. Neither depends on the offer's present price. */
  bestPriceOf(position: number, resolution: number): Peak {
    const before = this.prices;
    const best = this.bestMove([position], [position], () => 0, resolution);
    this.prices = before;
    return { at: this.grid.round(best.at), value: best.value };
  }

  /** Whether that offer would earn more than it does now. */
  gainsBy(position: number, { value }: Peak): boolean {
    return isGain(value, this.profit([position]));
  }

  private offerAt(position: number): Offer {
    return this.offers[position] as Offer;
  }

  /** Gives each of `moving` the best common price plus its `offset`, unless that gains nothing. */
  private lineSearch(
    own: readonly number[],
    moving: readonly number[],
    offset: (position: number) => number,
    resolution: number,
    radius?: number,
  ): void {
    const before = this.prices;
    const present = this.profit(own);
    const best = this.bestMove(own, moving, offset, resolution, radius);
    if (isGain(best.value, present)) this.profitAt(best.at, own, moving, offset);
    else this.prices = before;
  }

  /** Leaves `moving` at that price. */
  private profitAt(
    price: number,
    own: readonly number[],
    moving: readonly number[],
    offset: (position: number) => number,
  ): number {
    for (const i of moving) this.offerAt(i).price = this.grid.round(price + offset(i));
    return this.profit(own);
  }

  /** Leaves `moving` at some price that it has tried. */
  private bestMove(
    own: readonly number[],
    moving: readonly number[],
    offset: (position: number) => number,
    resolution: number,
    radius = Number.POSITIVE_INFINITY,
  ): Peak {
    const { grid, prices: before } = this;
    const valueAt = (price: number): number => this.profitAt(price, own, moving, offset);
    const cap = this.model.settings.max_buying_price;
    const boxCap = this.model.settings.buy_box?.max_price;
    const cost = this.costs[moving[0] as number] as number;
    const start = before[moving[0] as number] as number;
    const peak = findPeak(valueAt, {
      low: Math.max(Math.min(0, cost), start - radius),
      high: Math.min(cap, start + radius),
      anchor: cost,
      resolution,
      edges: [cap, ...(typeof boxCap === "number" ? [boxCap] : []), ...before.filter((_, i) => !moving.includes(i))],
      precision: grid.step ?? 1e-8,
      snap: (price) => grid.round(price),
    });
    const withdrawn = valueAt(this.withdrawalPrice);
    return isGain(withdrawn, peak.value) ? { at: this.withdrawalPrice, value: withdrawn } : peak;
  }
}

export const largestChange = (before: readonly number[], after: readonly number[]): number =>
  before.reduce((largest, price, i) => Math.max(largest, Math.abs(price - (after[i] as number))), 0);
