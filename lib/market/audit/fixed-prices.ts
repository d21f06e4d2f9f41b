import { searchPeak } from "../../base/search.js";
import { mixOf } from "../../demand/shoppers/mix.js";
import type { Scenario } from "../scenario/scenario.js";
import type { ScenarioMerchant } from "../simulation/merchant.js";
import { Scene } from "../simulation/scene.js";
import { monopolyPrices } from "../strategies/bounds.js";
import type { Listing } from "../trading/listing.js";
import { BestResponseSolver } from "./best-response.js";
import type { AuditPlan } from "./plan.js";
import { allowsExpectedDemand, type Trials } from "./trials.js";

// The search for the best constant prices. Rivals answer each of them, so every candidate is played.

/** The search's seeds lie this far above those that judge its result. */
const SEED_DISTANCE = 2 ** 31;
const SEEDS = 20;
const RESOLUTION = 16;
/** With more offers, the prices are only moved together. */
export const MAX_SINGLY_SEARCHED = 8;
const MAX_SWEEPS = 3;
/** Shares of a price range. Sampled profits cannot tell finer differences. */
const PRECISION = { exact: 1e-8, sampled: 0.004 };

/** Yields what to play, and is sent the candidates' mean profits. */
export type Search<Result> = Generator<Trials, Result, number[]>;

interface Candidate {
  prices: number[];
  profit: number;
}

/** Whether every seed gives the same profit. */
const isCertain = (scenario: Scenario, subject: string): boolean =>
  Object.keys(scenario.vary).length === 0 &&
  !mixOf(scenario.settings).hasShocks &&
  (scenario.demand === "expected" || allowsExpectedDemand(scenario, subject)) &&
  scenario.merchants.every(({ name, command, strategy }) => name === subject || (!command && strategy !== "random"));

export class FixedPriceSearch {
  private readonly scene: Scene;
  private readonly merchant: ScenarioMerchant;
  private readonly seeds: Omit<Trials, "candidates">;
  private readonly precision: number;
  private readonly lonePrices: number[];
  private best: Candidate = { prices: [], profit: Number.NEGATIVE_INFINITY };

  constructor({ sources, subject: { name }, seed }: AuditPlan) {
    const scenario = sources[0] as Scenario;
    this.scene = new Scene(scenario, seed);
    this.merchant = this.scene.merchantNamed(name);
    this.seeds = { merchant: name, seed: seed + SEED_DISTANCE, episodes: isCertain(scenario, name) ? 1 : SEEDS };
    this.precision =
      this.seeds.episodes === 1 || allowsExpectedDemand(scenario, name) ? PRECISION.exact : PRECISION.sampled;
    const { market, demand } = this.scene;
    this.lonePrices = monopolyPrices({ market, demand, own: this.merchant.listings });
  }

  *run(): Search<number[]> {
    const { listings } = this.merchant;
    const opening = listings.map(({ offer }) => offer.price);
    yield* this.play([opening, this.lonePrices, [...new BestResponseSolver(this.scene).prospectOf(listings).prices]]);
    if (listings.length > 1) yield* this.scaleMargins();
    if (listings.length > MAX_SINGLY_SEARCHED) return this.best.prices;
    for (let sweep = 0; sweep < (listings.length > 1 ? MAX_SWEEPS : 1); sweep++) {
      const before = this.best.profit;
      for (const offer of listings.keys()) yield* this.moveOne(offer);
      if (this.best.profit - before <= this.precision * Math.abs(before)) break;
    }
    return this.best.prices;
  }

  private *play(candidates: number[][]): Search<number[]> {
    const profits = yield { ...this.seeds, candidates };
    for (const [i, profit] of profits.entries())
      if (profit > this.best.profit) this.best = { prices: candidates[i] as number[], profit };
    return profits;
  }

  /** Returns the best point of a line, on which no point is played twice. */
  private *along(pricesAt: (point: number) => number[], range: Parameters<typeof searchPeak>[0]): Search<number> {
    const known = new Map<number, number>();
    const steps = searchPeak(range);
    let step = steps.next();
    while (!step.done) {
      const fresh = [...new Set(step.value)].filter((point) => !known.has(point));
      const profits = fresh.length > 0 ? yield* this.play(fresh.map(pricesAt)) : [];
      for (const [i, point] of fresh.entries()) known.set(point, profits[i] as number);
      step = steps.next(step.value.map((point) => known.get(point) as number));
    }
    return step.value.at;
  }

  private *scaleMargins(): Search<void> {
    const { prices } = this.best;
    const pricesAt = (factor: number): number[] =>
      this.merchant.listings.map(({ cost }, i) =>
        this.scene.market.grid.round(cost + factor * ((prices[i] as number) - cost)),
      );
    const precision = Math.max(this.precision, 1e-4);
    yield* this.along(pricesAt, { low: 0, high: 4, anchor: 0, edges: [1], resolution: RESOLUTION, precision });
  }

  private *moveOne(offer: number): Search<void> {
    const { market, demand } = this.scene;
    const { prices } = this.best;
    const { cost, stock, product, account } = this.merchant.listings[offer] as Listing;
    const cap = demand.settings.max_buying_price;
    const rivals = market.ofProduct(product).flatMap((other) => (other.account === account ? [] : other.offer.price));
    // Stock that is paid for can be worth selling below its cost, and scarce stock far above a lone seller's price.
    const low = Math.min(cap, stock === undefined ? cost : 0);
    let high = Math.min(cap, low + 2 * (Math.max(this.lonePrices[offer] as number, prices[offer] as number) - low));
    for (;;) {
      const at = yield* this.along((price) => prices.with(offer, price), {
        low,
        high,
        anchor: low,
        resolution: RESOLUTION,
        edges: rivals.flatMap((price) => [price, market.grid.move(price, -1e-8)]),
        precision: Math.max(market.grid.step ?? 0, this.precision * (high - low)),
        snap: (price) => market.grid.round(price),
      });
      if (high >= cap || high <= low || at < high - (high - low) / RESOLUTION) return;
      high = Math.min(cap, low + 4 * (high - low));
    }
  }
}

const CURVE_POINTS = 40;

/** For a chart: the best prices with their margins scaled from 0 to 2, on the first of the seeds that judge them. */
export function curveTrials({ sources, subject, seed, fixedPrices = [] }: AuditPlan, episodes: number): Trials {
  const scenario = sources[0] as Scenario;
  const scene = new Scene(scenario, seed);
  const { listings } = scene.merchantNamed(subject.name);
  const candidates = Array.from({ length: CURVE_POINTS + 1 }, (_, point) =>
    listings.map(({ cost }, i) => {
      const best = fixedPrices[i] as number;
      const low = best > cost ? cost : 0;
      return scene.market.grid.round(low + ((2 * point) / CURVE_POINTS) * (best - low));
    }),
  );
  return { merchant: subject.name, candidates, seed, episodes: Math.min(episodes, SEEDS) };
}
