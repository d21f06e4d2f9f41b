import type { Listing } from "./listing.js";
import type { Probe } from "./probe.js";
import type { Scene } from "./scene.js";

/** Sells each offer's expected number of units, in fractions. */
export class ExpectedSales {
  private readonly probabilities: Float64Array;
  /** Each segment's part of them, if a probe asks who bought. */
  private readonly parts: { entry: number; probabilities: Float64Array }[];
  private seenVersion = -1;

  constructor(
    private readonly scene: Scene,
    private readonly probe?: Probe,
  ) {
    const { length } = scene.market.offers;
    this.probabilities = new Float64Array(length);
    this.parts = [...(probe?.sold ? scene.demand.mix.shares : [])].flatMap((share, entry) =>
      share > 0 ? { entry, probabilities: new Float64Array(length) } : [],
    );
  }

  /** Returns how many of the visits buy. */
  sell(visits: number, time: number): number {
    const { market, demand } = this.scene;
    const { probabilities } = this;
    if (market.version !== this.seenVersion) this.update();
    let buyers = 0;
    for (let i = 0; i < probabilities.length; i++) {
      const listing = market.listings[i] as Listing;
      const sales = visits * (probabilities[i] as number);
      market.sell(listing, sales * demand.meanAmount, listing.offer.price, time);
      buyers += sales;
      for (const part of this.parts)
        this.probe?.sold?.(listing, part.entry, visits * (part.probabilities[i] as number) * demand.meanAmount, time);
    }
    return buyers;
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
