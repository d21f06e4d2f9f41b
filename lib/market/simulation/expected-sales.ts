import type { LoadClock } from "../../demand/arrivals/rate-profile.js";
import { inStock } from "../../demand/choice/offer.js";
import type { Listing } from "../trading/listing.js";
import type { Probe } from "./probe.js";
import type { Scene } from "./scene.js";

/** Stock that rounding would leave, as a share of the sales, is sold too. */
const REMNANT = 1e-9;

const EMPTY: readonly never[] = [];
/** Thousands of episodes that are stepped in turn stay in the processor's cache only if each is small. */
const orShared = <T>(list: T[]): readonly T[] => (list.length > 0 ? list : EMPTY);

/** Sells each offer's expected number of units, in fractions, until its stock is gone. */
export class ExpectedSales {
  private readonly probabilities: Float64Array;
  /** Each segment's part of them, if a probe asks who bought. */
  private readonly parts: readonly { entry: number; probabilities: Float64Array }[];
  private readonly stocked: readonly Listing[];
  private seenVersion = -1;

  constructor(
    private readonly scene: Scene,
    private readonly clock: LoadClock,
    private readonly meanGap: number,
    /** Counts the visits, in fractions too. */
    private readonly outcomes: Record<"bought" | "declined" | "no_offers", number>,
    private readonly episode: { probe?: Probe; marketChanged(time: number): void },
  ) {
    const { probe } = episode;
    this.stocked = orShared(scene.market.listings.filter(({ stock }) => stock !== undefined));
    const { length } = scene.market.offers;
    this.probabilities = new Float64Array(length);
    this.parts = orShared(
      [...(probe?.sold ? scene.demand.mix.shares : [])].flatMap((share, entry) =>
        share > 0 ? { entry, probabilities: new Float64Array(length) } : [],
      ),
    );
  }

  /** When an offer sells out, the rest of the shoppers choose among what is left. */
  serve(from: number, until: number): void {
    const { scene, clock, meanGap } = this;
    const lastLoad = clock.loadAt(until);
    let load = clock.loadAt(from);
    for (let time = from; ; ) {
      if (scene.market.version !== this.seenVersion) this.update();
      const left = (lastLoad - load) / meanGap;
      const visits = this.stocked.length > 0 ? Math.min(left, this.visitsUntilSoldOut()) : left;
      load += visits * meanGap;
      const end = visits < left ? Math.min(until, clock.offsetAt(load)) : until;
      // Units leave evenly over the stretch, so they are held until its middle on average.
      this.sell(visits, (time + end) / 2);
      for (const listing of this.stocked) if (!inStock(listing.offer)) scene.reorderIfSoldOut(listing, end);
      if (scene.market.version !== this.seenVersion) this.episode.marketChanged(end);
      if (!(visits < left)) return;
      time = end;
    }
  }

  private visitsUntilSoldOut(): number {
    let visits = Number.POSITIVE_INFINITY;
    for (const { offer } of this.stocked) {
      const units = (this.probabilities[offer.offer_id - 1] as number) * this.scene.demand.meanAmount;
      if (units > 0) visits = Math.min(visits, offer.amount / units);
    }
    return visits;
  }

  private sell(visits: number, time: number): void {
    const { market, demand } = this.scene;
    const { probabilities, outcomes } = this;
    const isEmpty = this.stocked.length === probabilities.length && !market.offers.some(inStock);
    let buyers = 0;
    for (let i = 0; i < probabilities.length; i++) {
      const listing = market.listings[i] as Listing;
      const { amount, price } = listing.offer;
      const sales = visits * (probabilities[i] as number);
      const units = sales * demand.meanAmount;
      if (units === 0) continue;
      market.sell(
        listing,
        listing.stock !== undefined && units * (1 + REMNANT) >= amount ? amount : units,
        price,
        time,
      );
      buyers += sales;
      for (const part of this.parts)
        this.episode.probe?.sold?.(
          listing,
          part.entry,
          visits * (part.probabilities[i] as number) * demand.meanAmount,
          time,
        );
    }
    outcomes.bought += buyers;
    outcomes[isEmpty ? "no_offers" : "declined"] += Math.max(0, visits - buyers);
  }

  private update(): void {
    const { market, demand } = this.scene;
    const total = this.probabilities;
    this.seenVersion = market.version;
    for (let i = 0; i < total.length; i++) total[i] = 0;
    if (this.parts.length === 0) demand.addProbabilities(total, market.offers);
    for (const { entry, probabilities } of this.parts) {
      for (let i = 0; i < total.length; i++) probabilities[i] = 0;
      demand.addProbabilities(probabilities, market.offers, entry, entry + 1);
      for (let i = 0; i < total.length; i++) (total[i] as number) += probabilities[i] as number;
    }
  }
}
