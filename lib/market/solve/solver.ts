import { merchantStream } from "../../base/random.js";
import { sum } from "../../demand/choice/vectors.js";
import type { PriceGame } from "../strategies/price-game.js";
import { isGain, largestChange, PRICE_TOLERANCE } from "../strategies/price-game.js";
import { logitResponse } from "./logit-response.js";

const RESOLUTION = 256;
const CHECK_RESOLUTION = 4000;
const LOCAL_RESOLUTION = 4;
const RANDOM_STARTS = 8;
const MAX_ROUNDS = 80;
const MAX_SWEEPS = 40;
/** Best-response iteration counts as cycling after this many rounds without progress. */
const STALLED_ROUNDS = 6;
/** An equilibrium may leave this much to gain in a visit, against the largest profit or 1. */
const TOLERANCE = 1e-7;

export interface Equilibrium {
  /** Absent if none was found. */
  prices?: number[];
  isUnique: boolean;
}

/** Searches one game of offers that compete with each other. */
export class Solver {
  /** Whether a best response was cut short for lack of work. */
  wasCutShort = false;
  private readonly starts: number[][];
  private readonly logit?: (own: readonly number[]) => void;
  private deadline = 0;

  constructor(
    private readonly game: PriceGame,
    /** The positions of each merchant's offers. */
    private readonly owners: number[][],
    /** Each stage's budget of evaluations. */
    private readonly budget: number,
    private readonly onWork: () => void,
  ) {
    const { costs, prices, model } = game;
    const cap = model.settings.max_buying_price;
    const drawn = Array.from({ length: RANDOM_STARTS }, (_, start) => {
      const random = merchantStream(0, 0)(start);
      return costs.map((cost) => cost + (cap - cost) * random() ** 2);
    });
    // Undercutting converges to the costs very slowly, so one search starts there. None starts below them.
    this.starts = [prices, costs, costs.map(() => cap), ...drawn].map((start) =>
      start.map((price, i) => Math.max(price, costs[i] as number)),
    );
    this.logit = logitResponse(game);
  }

  /** The prices of the highest joint profit. */
  joint(): number[] {
    this.game.prices = this.starts[0] as number[];
    this.bestOfStarts(this.owners.flat(), this.eachStart());
    return this.game.prices;
  }

  nash(): Equilibrium {
    let found: { prices: number[]; profits: number[] } | undefined;
    for (const start of this.eachStart()) {
      this.game.prices = start;
      if (!this.iterateBestResponses() || !this.sells()) continue;
      const profits = this.owners.map((own) => this.game.profit(own));
      const isKnown = found && largestChange(found.profits, profits) < 1e-4 * Math.max(1, ...profits);
      if (isKnown || !this.withstandsDeviations(profits)) continue;
      if (found) return { prices: found.prices, isUnique: false };
      found = { prices: this.game.prices, profits };
    }
    return { prices: found?.prices, isUnique: true };
  }

  private sells(): boolean {
    return sum(this.game.model.probabilities(this.game.offers)) > 0;
  }

  /** The starts, for as long as the work allows, but at least the first two. */
  private *eachStart(): Generator<number[]> {
    const limit = this.game.work + this.budget;
    for (const [i, start] of this.starts.entries()) {
      this.deadline = this.game.work + 2 * this.budget;
      if (i < 2 || this.game.work < limit) yield start;
    }
  }

  private respond(own: number[], resolution: number): void {
    if (this.logit) this.logit(own);
    else this.search(own, resolution);
    this.onWork();
  }

  /** Global sweeps locate the maxima, and cheaper local sweeps refine them. */
  private search(own: number[], resolution: number): void {
    const { game } = this;
    for (let sweep = 0; sweep < MAX_SWEEPS; sweep++) {
      const before = game.profit(own);
      let change = game.sweep(own, resolution);
      this.onWork();
      if (own.length === 1 || change < PRICE_TOLERANCE || game.profit(own) - before < 1e-10 * Math.abs(before)) break;
      for (let local = 0; local < MAX_SWEEPS && change >= PRICE_TOLERANCE && game.work < this.deadline; local++)
        change = game.sweep(own, LOCAL_RESOLUTION, 2 * change);
      this.wasCutShort ||= game.work > this.deadline;
      if (game.work > this.deadline) break;
    }
    // An offer that does not sell can end up anywhere, and below its cost it would still hold the rivals down.
    for (const i of own.filter((i) => (game.prices[i] as number) < (game.costs[i] as number))) {
      const prices = game.prices;
      const profit = game.profit(own);
      game.prices = prices.with(i, game.costs[i] as number);
      if (game.profit(own) < profit) game.prices = prices;
    }
  }

  /** Leaves the game at the best prices that `own` can find against the others', and returns their profit. */
  private bestOfStarts(own: number[], starts: Iterable<number[]>): number {
    const { game } = this;
    const others = game.prices;
    let best = { prices: others, profit: game.profit(own) };
    for (const start of starts) {
      game.prices = others.map((price, i) => (own.includes(i) ? (start[i] as number) : price));
      this.respond(own, RESOLUTION);
      const profit = game.profit(own);
      if (isGain(profit, best.profit, 1e-13)) best = { prices: game.prices, profit };
    }
    game.prices = best.prices;
    this.respond(own, Math.max(RESOLUTION, Math.floor(CHECK_RESOLUTION / own.length)));
    return game.profit(own);
  }

  /** False if the best responses do not converge. */
  private iterateBestResponses(): boolean {
    const { game } = this;
    const limit = game.work + this.budget;
    let smallest = { change: Number.POSITIVE_INFINITY, round: 0 };
    for (let round = 0; round < MAX_ROUNDS && game.work < limit; round++) {
      const before = game.prices;
      for (const own of this.owners) this.respond(own, RESOLUTION);
      const change = largestChange(before, game.prices);
      if (change < 3 * PRICE_TOLERANCE) return true;
      if (change < 0.99 * smallest.change) smallest = { change, round };
      if (game.offers.length > this.owners.length && round - smallest.round > STALLED_ROUNDS) return false;
    }
    this.wasCutShort ||= game.work >= limit;
    return false;
  }

  /** Whether no merchant gains by any other prices, under a finer search than the one that found these. */
  private withstandsDeviations(profits: number[]): boolean {
    const { game } = this;
    const candidate = game.prices;
    const allowance = TOLERANCE * Math.max(1, ...profits);
    return this.owners.every((own, m) => {
      const gain = this.bestOfStarts(own, own.length > 1 ? this.starts.slice(1, 4) : []) - (profits[m] as number);
      game.prices = candidate;
      return gain <= allowance;
    });
  }
}
