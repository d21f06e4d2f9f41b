import type { Market } from "../trading/market.js";
import type { ScenarioMerchant } from "./merchant.js";

/** For how much of an episode's time each offer has had the Buy Box. */
export class BoxMeter {
  /** By position: the shares since `since`, and their integral over the milliseconds before. */
  private readonly present: Float64Array;
  private readonly held: Float64Array;
  private since = 0;
  private seenVersion = -1;

  constructor(private readonly market: Market) {
    this.present = new Float64Array(market.offers.length);
    this.held = new Float64Array(market.offers.length);
  }

  /** To be called whenever the market may have changed. */
  look(time: number): void {
    const { market, present, held } = this;
    if (market.version === this.seenVersion) return;
    this.seenVersion = market.version;
    const shares = market.boxShares() as Float64Array;
    for (let i = 0; i < present.length; i++) {
      (held[i] as number) += (present[i] as number) * (time - this.since);
      present[i] = shares[i] as number;
    }
    this.since = time;
  }

  /** Its mean over the time so far, and over its products. */
  shareOf({ listings }: ScenarioMerchant, time: number): number {
    let total = 0;
    for (const { position } of listings)
      total += (this.held[position] as number) + (this.present[position] as number) * (time - this.since);
    return Math.min(1, total / time / new Set(listings.map(({ product }) => product)).size) || 0;
  }
}
