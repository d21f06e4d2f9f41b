import { inStock } from "../demand/choice/offer.js";
import type { Episode } from "../market/episode.js";
import type { MatchProbe } from "../market/experiments/details.js";

/** `points` is even. */
const LIMITS = { points: 1000, offers: 500 };
/** Few enough to tell each step apart on a phone. */
const EXCERPT_STEPS = 60;
/** A price war can take this many steps to go round. It is even. */
const LIVELY_STEPS = 240;
/** An excerpt around a step begins this many before it. */
const LEAD_IN = 10;

type Values = (number | null)[];

/** A series in stretches of steps: the lowest, mean and highest value of each, or null where it had none. */
export interface Ranges {
  low: Values;
  mean: Values;
  high: Values;
}

/** Consecutive steps, with the prices of each traced offer. */
export interface Excerpt {
  /** Why it was chosen, unless that is its place in the episode. */
  kind?: "lively" | "focus";
  firstStep: number;
  seconds: number[];
  prices: Values[];
}

export interface Trace {
  /** The merchants, in the market's order. The traces of an earlier release lack them. */
  names?: string[];
  /** The steps in one stretch. */
  stride: number;
  /** The start of each stretch, and at last the end of the episode. */
  seconds: number[];
  /** For each merchant, its profit so far. */
  profits: Ranges[];
  offers: { offer_id: number; merchant: number; product: string; isBestResponse?: boolean; prices: Ranges }[];
  /** Where prices move most, and from the start, the middle and the end, unless the whole episode can be read step by step. */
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

/** The deepest fall and the steepest rise of each price, added up. A war has both. */
function liveliness(steps: Step[]): number {
  let total = 0;
  for (let offer = 0; offer < (steps[0]?.prices.length ?? 0); offer++) {
    const swing = { low: Number.POSITIVE_INFINITY, high: Number.NEGATIVE_INFINITY, fall: 0, rise: 0 };
    for (const { prices } of steps) {
      const price = prices[offer];
      if (typeof price !== "number") continue;
      swing.low = Math.min(swing.low, price);
      swing.high = Math.max(swing.high, price);
      swing.fall = Math.max(swing.fall, swing.high - price);
      swing.rise = Math.max(swing.rise, price - swing.low);
    }
    total += swing.fall + swing.rise;
  }
  return total;
}

/** The prices and profits of one episode in bounded memory. Every step counts: when it is full, stretches merge in pairs. */
export class Tracer {
  private stride = 1;
  private seconds: number[] = [];
  /** Each merchant's profit, and then each line's price. */
  private series: Stretch[][];
  private readonly lines: (Omit<Trace["offers"][number], "prices"> & { priceNow(): number | null })[];
  private readonly opening: Step[] = [];
  private readonly middle: Step[] = [];
  private readonly aroundFocus: Step[] = [];
  private latest: Step[] = [];
  private lively: { steps: Step[]; score: number } = { steps: [], score: 0 };

  constructor(
    private readonly episode: Episode,
    private readonly limits = LIMITS,
    private readonly probe?: Pick<MatchProbe, "bestResponse" | "focus">,
  ) {
    const { merchants, demand } = episode.scene;
    const advice = probe?.bestResponse;
    this.lines = merchants
      .flatMap(({ name, listings }, merchant) =>
        listings.flatMap(({ offer, product }, i) => {
          const line = { offer_id: offer.offer_id, merchant, product: product.name };
          const own = { ...line, priceNow: () => (inStock(offer) ? offer.price : null) };
          if (name !== advice?.merchant) return [own];
          // Above the cap, the best response is not to sell.
          const best = (): number | null =>
            (advice.prices[i] as number) <= demand.settings.max_buying_price ? (advice.prices[i] as number) : null;
          return [own, { ...line, isBestResponse: true, priceNow: best }];
        }),
      )
      .slice(0, limits.offers);
    this.series = [...merchants, ...this.lines].map(() => []);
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
    const focus = this.probe?.focus ?? Number.POSITIVE_INFINITY;
    if (step >= focus - LEAD_IN && this.aroundFocus.length < EXCERPT_STEPS) this.aroundFocus.push(noted);
    if (this.latest.push(noted) < LIVELY_STEPS) return;
    // A later stretch must be clearly livelier, so that equal cycles give the first.
    const score = liveliness(this.latest);
    if (score > 1.01 * this.lively.score) this.lively = { steps: this.latest, score };
    this.latest = this.latest.slice(LIVELY_STEPS / 2);
  }

  /** Once, at the end of the episode. */
  finish(): Trace {
    const { scene, step } = this.episode;
    const { length: merchants } = scene.merchants;
    this.note(true);
    // The last point only closes the last stretch, so a price must not seem to jump there.
    for (const stretches of this.series.slice(merchants)) stretches.splice(-1, 1, stretches.at(-2) ?? emptyStretch());
    const ranges = this.series.map(toRanges);
    const byPlace = [this.opening, this.middle, this.latest.slice(-EXCERPT_STEPS)].filter(
      (_, i) => step > EXCERPT_STEPS && (i !== 1 || step > 3 * EXCERPT_STEPS),
    );
    return {
      names: scene.merchants.map(({ name }) => name),
      stride: this.stride,
      seconds: this.seconds,
      profits: ranges.slice(0, merchants),
      offers: this.lines.map(({ priceNow: _, ...line }, i) => ({ ...line, prices: ranges[merchants + i] as Ranges })),
      excerpts: [
        ...this.excerptOf(this.lively.steps, "lively"),
        ...byPlace.flatMap((steps) => this.excerptOf(steps)),
        ...this.excerptOf(this.aroundFocus, "focus"),
      ],
    };
  }

  private excerptOf(steps: Step[], kind?: Excerpt["kind"]): Excerpt[] {
    const prices = this.lines.map((_, i) => steps.map((step) => step.prices[i] ?? null));
    return steps[0] ? [{ kind, firstStep: steps[0].step, seconds: steps.map(({ seconds }) => seconds), prices }] : [];
  }

  /** Returns the prices. */
  private note(opensStretch: boolean): Values {
    const { scene, time } = this.episode;
    const { merchants } = scene;
    if (opensStretch) this.seconds.push(time / 1000);
    const prices = this.lines.map((line) => line.priceNow());
    for (let i = 0; i < this.series.length; i++) {
      const stretches = this.series[i] as Stretch[];
      if (opensStretch) stretches.push(emptyStretch());
      const value = i < merchants.length ? merchants[i]?.account.peekProfit(time) : prices[i - merchants.length];
      if (typeof value === "number") include(stretches[stretches.length - 1] as Stretch, value, value, value, 1);
    }
    return prices;
  }
}
