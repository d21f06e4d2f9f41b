import type { Offer } from "../demand/choice/offer.js";
import { inStock } from "../demand/choice/offer.js";
import type { Episode } from "../market/episode.js";

/** `points` is even. */
const LIMITS = { points: 1000, offers: 500 };
/** Few enough to tell each step apart on a phone. */
const EXCERPT_STEPS = 60;

type Values = (number | null)[];

/** A series in stretches of steps: the lowest, mean and highest value of each, or null where it had none. */
export interface Ranges {
  low: Values;
  mean: Values;
  high: Values;
}

/** Consecutive steps, with the prices of each traced offer. */
export interface Excerpt {
  firstStep: number;
  seconds: number[];
  prices: Values[];
}

export interface Trace {
  /** The steps in one stretch. */
  stride: number;
  /** The start of each stretch, and at last the end of the episode. */
  seconds: number[];
  /** For each merchant, its profit so far. */
  profits: Ranges[];
  offers: { offer_id: number; merchant: number; product: string; prices: Ranges }[];
  /** From the start, the middle and the end. Empty if the whole episode is short enough to be read step by step. */
  excerpts: Excerpt[];
}

interface Stretch {
  low: number;
  high: number;
  sum: number;
  count: number;
}

const emptyStretch = (): Stretch => ({
  low: Number.POSITIVE_INFINITY,
  high: Number.NEGATIVE_INFINITY,
  sum: 0,
  count: 0,
});

function include(stretch: Stretch, low: number, high: number, sum: number, count: number): void {
  stretch.low = Math.min(stretch.low, low);
  stretch.high = Math.max(stretch.high, high);
  stretch.sum += sum;
  stretch.count += count;
}

function mergePairs(stretches: Stretch[]): Stretch[] {
  const merged = stretches.filter((_, i) => i % 2 === 0);
  for (const [i, { low, high, sum, count }] of stretches.entries())
    if (i % 2 === 1) include(merged[i >> 1] as Stretch, low, high, sum, count);
  return merged;
}

function toRanges(stretches: Stretch[]): Ranges {
  const each = (read: (stretch: Stretch) => number): Values =>
    stretches.map((stretch) => (stretch.count > 0 ? Number(read(stretch).toPrecision(10)) : null));
  return { low: each(({ low }) => low), mean: each(({ sum, count }) => sum / count), high: each(({ high }) => high) };
}

interface Step {
  step: number;
  seconds: number;
  prices: Values;
}

/** The prices and profits of one episode in bounded memory. Every step counts: when it is full, stretches merge in pairs. */
export class Tracer {
  private stride = 1;
  private seconds: number[] = [];
  /** Each merchant's profit, and then each offer's price. */
  private series: Stretch[][];
  private readonly offers: Offer[];
  private readonly opening: Step[] = [];
  private readonly middle: Step[] = [];
  private latest: Step[] = [];

  constructor(
    private readonly episode: Episode,
    private readonly limits = LIMITS,
  ) {
    const { merchants, market } = episode.scene;
    this.offers = market.offers.slice(0, limits.offers);
    this.series = [...merchants, ...this.offers].map(() => []);
  }

  stepBegan(): void {
    const { step, time, end } = this.episode;
    if (step % this.stride === 0 && this.seconds.length === this.limits.points) {
      this.seconds = this.seconds.filter((_, i) => i % 2 === 0);
      this.series = this.series.map(mergePairs);
      this.stride *= 2;
    }
    const noted = { step, seconds: time / 1000, prices: this.note(step % this.stride === 0) };
    if (this.opening.length < EXCERPT_STEPS) this.opening.push(noted);
    else if (time >= end / 2 && this.middle.length < EXCERPT_STEPS) this.middle.push(noted);
    if (this.latest.push(noted) === 2 * EXCERPT_STEPS) this.latest = this.latest.slice(EXCERPT_STEPS);
  }

  /** Once, at the end of the episode. */
  finish(): Trace {
    const { scene, step } = this.episode;
    this.note(true);
    // The last point only closes the last stretch, so a price must not seem to jump there.
    for (const stretches of this.series.slice(scene.merchants.length))
      stretches.splice(-1, 1, stretches.at(-2) ?? emptyStretch());
    const ranges = this.series.map(toRanges);
    const offers = scene.merchants.flatMap(({ listings }, merchant) =>
      listings.map(({ offer, product }) => ({ offer_id: offer.offer_id, merchant, product: product.name })),
    );
    const excerpts = [this.opening, this.middle, this.latest.slice(-EXCERPT_STEPS)].filter(
      (steps, i) => step > EXCERPT_STEPS && steps.length > 0 && (i !== 1 || step > 3 * EXCERPT_STEPS),
    );
    return {
      stride: this.stride,
      seconds: this.seconds,
      profits: ranges.slice(0, scene.merchants.length),
      offers: offers
        .slice(0, this.limits.offers)
        .map((offer, i) => ({ ...offer, prices: ranges[scene.merchants.length + i] as Ranges })),
      excerpts: excerpts.map((steps) => ({
        firstStep: steps[0]?.step ?? 0,
        seconds: steps.map(({ seconds }) => seconds),
        prices: this.offers.map((_, i) => steps.map(({ prices }) => prices[i] ?? null)),
      })),
    };
  }

  /** Returns the prices. */
  private note(opensStretch: boolean): Values {
    const { scene, time } = this.episode;
    if (opensStretch) this.seconds.push(time / 1000);
    const prices = this.offers.map((offer) => (inStock(offer) ? offer.price : null));
    const values = [...scene.merchants.map(({ account }) => account.profitAt(time)), ...prices];
    for (const [i, stretches] of this.series.entries()) {
      if (opensStretch) stretches.push(emptyStretch());
      const value = values[i];
      if (typeof value === "number") include(stretches.at(-1) as Stretch, value, value, value, 1);
    }
    return prices;
  }
}
