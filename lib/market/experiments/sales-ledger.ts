import type { Episode } from "../simulation/episode.js";
import type { ScenarioMerchant } from "../simulation/merchant.js";
import type { Listing } from "../trading/listing.js";
import { billFor } from "../trading/market.js";
import type { Details, MatchProbe, Sales } from "./details.js";

interface Entry {
  units: number;
  /** By the buyers' position in the mix. */
  margins: number[];
  bills: number;
  /** Σ units × time over its sales, less that over its orders. With the stock that is left, it gives the time that units were held. */
  moment: number;
}

/** Keeps merchants' books by product and by segment. */
export class SalesLedger implements MatchProbe {
  /** By offer, in the market's order. */
  private readonly entries: Entry[];

  constructor(
    private readonly episode: Episode,
    private readonly names: readonly string[],
  ) {
    const { market, demand } = episode.scene;
    this.entries = market.listings.map((listing) => ({
      units: 0,
      margins: demand.mix.segments.map(() => 0),
      bills: listing.stock ? billFor(listing, listing.stock) : 0,
      moment: 0,
    }));
    market.onOrder = (listing, quantity, time) => {
      const entry = this.entryOf(listing);
      entry.bills += billFor(listing, quantity);
      entry.moment -= quantity * time;
    };
  }

  sold(listing: Listing, segment: number, amount: number, time: number): void {
    const entry = this.entryOf(listing);
    entry.units += amount;
    entry.moment += amount * time;
    (entry.margins[segment] as number) += amount * (listing.offer.price - listing.cost);
  }

  finish(): Details {
    return { sales: this.names.map((name) => this.salesOf(this.episode.scene.merchantNamed(name))) };
  }

  private entryOf({ offer }: Listing): Entry {
    return this.entries[offer.offer_id - 1] as Entry;
  }

  private salesOf({ listings, account }: ScenarioMerchant): Sales {
    const { time, scene } = this.episode;
    const { segments: names, shares } = scene.demand.mix;
    const products = new Map<string, Sales["products"][number]>();
    const segments = names.map((segment) => ({ segment, margin: 0 }));
    for (const listing of listings) {
      const { units, margins, bills, moment } = this.entryOf(listing);
      const id = String(listing.product.product_id);
      const product = products.get(id) ?? { id, units: 0, margin: 0, ordering: 0, holding: 0 };
      products.set(id, product);
      product.units += units;
      for (const [i, segment] of segments.entries()) {
        segment.margin += margins[i] as number;
        product.margin += margins[i] as number;
      }
      if (listing.stock === undefined) continue;
      product.ordering += bills - units * listing.cost;
      product.holding += (account.holdingCostRate * (moment + listing.offer.amount * time)) / 60_000;
    }
    return { products: [...products.values()], segments: segments.filter((_, i) => (shares[i] as number) > 0) };
  }
}
