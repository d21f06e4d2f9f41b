import { inStock } from "../demand/choice/offer.js";
import type { MatchProbe } from "../market/experiments/details.js";
import type { Episode } from "../market/simulation/episode.js";

/** `points` is even. */
const LIMITS = { points: 1000, offers: 500, hasProfits: true };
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
  /** With `isBuyBox`, the values are not the offer's prices but its shares of the box. */
  offers: {
    offer_id: number;
    merchant: number;
    product: string;
    isBestResponse?: boolean;
    isBuyBox?: boolean;
    prices: Ranges;
  }[];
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

function note(stretches: Stretch[], value: number, opensStretch: boolean): void {
  if (opensStretch) stretches.push(emptyStretch());
  if (!Number.isNaN(value)) include(stretches[stretches.length - 1] as Stretch, value, value, value, 1);
}

function mergePairs(stretches: Stretch[]): Stretch[] {
  const merged = stretches.filter((_, i) => i % 2 === 0);
  for (const [i, { low, high, sum, count }] of stretches.entries())
    if (i % 2 === 1) include(merged[i >> 1] as Stretch, low, high, sum, count);
  return merged;
}

function toRanges(stretches: Stretch[]): Ranges {
  const each = (read: (stretch: Stretch) => number): Values =>
    stretches.map((stretch) => (stretch.count > 0 ? read(stretch) : null));
  // Rounding keeps a report small, and a steady price exact.
  const mean = each(({ low, high, sum, count }) => (low === high ? low : Number((sum / count).toPrecision(10))));
  return { low: each(({ low }) => low), mean, high: each(({ high }) => high) };
}

/** The prices of the last `LIVELY_STEPS` steps, from which excerpts are cut. NaN is an offer that was not in stock. */
class RecentPrices {
  private readonly ring: Float64Array;

  constructor(private readonly lines: number) {
    this.ring = new Float64Array(LIVELY_STEPS * lines);
  }

  set(step: number, line: number, price: number): void {
    this.ring[(step % LIVELY_STEPS) * this.lines + line] = price;
  }

  get(step: number, line: number): number {
    return this.ring[(step % LIVELY_STEPS) * this.lines + line] as number;
  }

  /** The deepest fall and the steepest rise of the first `lines` since that step, added up. A war has both. */
  liveliness(firstStep: number, lines: number): number {
    let total = 0;
    for (let line = 0; line < lines; line++) {
      const swing = { low: Number.POSITIVE_INFINITY, high: Number.NEGATIVE_INFINITY, fall: 0, rise: 0 };
      for (let step = firstStep; step < firstStep + LIVELY_STEPS; step++) {
        const price = this.get(step, line);
        if (price < swing.low) swing.low = price;
        if (price > swing.high) swing.high = price;
        if (swing.high - price > swing.fall) swing.fall = swing.high - price;
        if (price - swing.low > swing.rise) swing.rise = price - swing.low;
      }
      total += swing.fall + swing.rise;
    }
    return total;
  }
}

/** The prices and profits of one episode in bounded memory. Every step counts: when it is full, stretches merge in pairs. */
export class Tracer {
  private stride = 1;
  private seconds: number[] = [];
  /** By merchant, and by line. */
  private profits: Stretch[][];
  private prices: Stretch[][];
  private readonly lines: (Omit<Trace["offers"][number], "prices"> & { priceNow(): number })[];
  /** These come first. */
  private readonly priceLines: number;
  private readonly recent: RecentPrices;
  /** Each is cut when its last step has been seen. */
  private readonly wanted: { firstStep: number; kind?: Excerpt["kind"]; excerpt?: Excerpt }[];
  private lively?: { excerpt: Excerpt; score: number };

  constructor(
    private readonly episode: Episode,
    private readonly limits = LIMITS,
    probe?: Pick<MatchProbe, "bestResponse" | "focus">,
  ) {
    const { scene, end } = episode;
    const { max_buying_price } = scene.demand.settings;
    const advice = probe?.bestResponse;
    const prices = scene.merchants
      .flatMap(({ name, listings }, merchant) =>
        listings.flatMap(({ offer, product }, i) => {
          const line = { offer_id: offer.offer_id, merchant, product: product.name };
          const own = { ...line, priceNow: () => (inStock(offer) ? offer.price : Number.NaN) };
          if (name !== advice?.merchant) return [own];
          // Above the cap, the best response is not to sell.
          const best = (): number =>
            (advice.prices[i] as number) <= max_buying_price ? (advice.prices[i] as number) : Number.NaN;
          return [own, { ...line, isBestResponse: true, priceNow: best }];
        }),
      )
      .slice(0, limits.offers);
    const { market } = scene;
    const boxes = (market.buyBox ? prices.filter((line) => !("isBestResponse" in line)) : []).map((line) => ({
      ...line,
      isBuyBox: true,
      // Rounding keeps a report small.
      priceNow: () => Math.round(1e4 * (market.boxShares()?.[line.offer_id - 1] as number)) / 1e4,
    }));
    this.lines = [...prices, ...boxes];
    this.priceLines = prices.length;
    this.profits = limits.hasProfits ? scene.merchants.map(() => []) : [];
    this.prices = this.lines.map(() => []);
    this.recent = new RecentPrices(this.lines.length);
    const middle = Math.ceil(end / 2 / scene.startOf(1));
    this.wanted = [
      { firstStep: 0 },
      ...(middle > 1.5 * EXCERPT_STEPS ? [{ firstStep: middle }] : []),
      ...(probe?.focus === undefined
        ? []
        : [{ firstStep: Math.max(0, probe.focus - LEAD_IN), kind: "focus" as const }]),
    ];
  }

  stepBegan(): void {
    const { step } = this.episode;
    const opensStretch = step % this.stride === 0;
    if (opensStretch && this.seconds.length === this.limits.points) {
      this.seconds = this.seconds.filter((_, i) => i % 2 === 0);
      this.profits = this.profits.map(mergePairs);
      this.prices = this.prices.map(mergePairs);
      this.stride *= 2;
    }
    this.noteProfits(opensStretch);
    for (let line = 0; line < this.lines.length; line++) {
      const price = this.lines[line]?.priceNow() as number;
      this.recent.set(step, line, price);
      note(this.prices[line] as Stretch[], price, opensStretch);
    }
    for (const wish of this.wanted)
      if (step === wish.firstStep + EXCERPT_STEPS - 1) wish.excerpt = this.cut(wish.firstStep, step + 1, wish.kind);
    const firstStep = step + 1 - LIVELY_STEPS;
    if (firstStep < 0 || firstStep % (LIVELY_STEPS / 2) !== 0) return;
    // A later stretch must be clearly livelier, so that equal cycles give the first.
    const score = this.recent.liveliness(firstStep, this.priceLines);
    if (score > 1.01 * (this.lively?.score ?? 0))
      this.lively = { excerpt: this.cut(firstStep, step + 1, "lively"), score };
  }

  /** Once, at the end of the episode. */
  finish(): Trace {
    const { scene, step } = this.episode;
    this.noteProfits(true);
    const isLong = step > EXCERPT_STEPS;
    const asked = this.wanted
      .filter(({ firstStep, kind }) => firstStep < step && (isLong || kind))
      .map(({ firstStep, kind, excerpt }) => excerpt ?? this.cut(firstStep, step, kind));
    return {
      names: scene.merchants.map(({ name }) => name),
      stride: this.stride,
      seconds: this.seconds,
      profits: this.profits.map(toRanges),
      // The last point only closes the last stretch, so a price must not seem to jump there.
      offers: this.lines.map(({ priceNow: _, ...line }, i) => {
        const stretches = this.prices[i] as Stretch[];
        return { ...line, prices: toRanges([...stretches, stretches.at(-1) ?? emptyStretch()]) };
      }),
      excerpts: [
        ...(this.lively ? [this.lively.excerpt] : []),
        ...asked,
        ...(isLong ? [this.cut(step - EXCERPT_STEPS, step)] : []),
      ],
    };
  }

  private cut(firstStep: number, endStep: number, kind?: Excerpt["kind"]): Excerpt {
    const steps = Array.from({ length: endStep - firstStep }, (_, i) => firstStep + i);
    const orNull = (price: number): number | null => (Number.isNaN(price) ? null : price);
    return {
      kind,
      firstStep,
      seconds: steps.map((step) => this.episode.scene.startOf(step) / 1000),
      prices: this.lines.map((_, line) => steps.map((step) => orNull(this.recent.get(step, line)))),
    };
  }

  private noteProfits(opensStretch: boolean): void {
    const { scene, time } = this.episode;
    if (opensStretch) this.seconds.push(time / 1000);
    for (let m = 0; m < this.profits.length; m++)
      note(this.profits[m] as Stretch[], scene.merchants[m]?.account.peekProfit(time) as number, opensStretch);
  }
}
