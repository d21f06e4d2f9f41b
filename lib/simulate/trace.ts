import type { Offer } from "../demand/choice/offer.js";
import { inStock } from "../demand/choice/offer.js";
import type { Episode } from "../market/episode.js";

const MAX_POINTS = 1000;
const MAX_OFFERS_TRACED = 500;

export interface Trace {
  seconds: number[];
  /** For each merchant, its profit so far. */
  profits: number[][];
  offers: { offer_id: number; merchant: number; product: string; prices: (number | null)[] }[];
}

/** The prices and profits of one episode at evenly spaced steps. When it is full, every other point goes. */
export class Tracer {
  readonly trace: Trace;
  private stride = 1;

  constructor(private readonly episode: Episode) {
    const { merchants } = episode.scene;
    const offers = merchants.flatMap(({ listings }, merchant) =>
      listings.map(({ offer, product }) => ({ offer_id: offer.offer_id, merchant, product: product.name, prices: [] })),
    );
    this.trace = { seconds: [], profits: merchants.map(() => []), offers: offers.slice(0, MAX_OFFERS_TRACED) };
  }

  stepBegan(): void {
    if (this.episode.step % this.stride !== 0) return;
    if (this.trace.seconds.length === MAX_POINTS) this.thin();
    this.note();
  }

  note(): void {
    const { trace, episode } = this;
    trace.seconds.push(episode.time / 1000);
    for (const [m, { account }] of episode.scene.merchants.entries())
      trace.profits[m]?.push(Math.round(account.profitAt(episode.time) * 100) / 100);
    for (const [i, { prices }] of trace.offers.entries()) {
      const offer = episode.scene.market.offers[i] as Offer;
      prices.push(inStock(offer) ? offer.price : null);
    }
  }

  private thin(): void {
    const { seconds, profits, offers } = this.trace;
    for (const points of [seconds, ...profits, ...offers.map(({ prices }) => prices)] as unknown[][]) {
      points.splice(0, points.length, ...points.filter((_, i) => i % 2 === 0));
    }
    this.stride *= 2;
  }
}
