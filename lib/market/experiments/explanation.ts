import { RunningMean } from "../../base/running-mean.js";
import type { Details, Sales, Summary } from "./details.js";
import { type Estimate, estimateFrom } from "./statistics.js";

export const CAUSES = ["margin", "volume", "order_cost", "holding_cost"] as const;
export type Cause = (typeof CAUSES)[number];

interface Part {
  /** Its part of b − a, with a 95% interval of its own. */
  difference: number;
  interval: Estimate["interval"];
}

export type BoxShares = Record<"a" | "b", number | null>;

/** What a difference in profit is made of. The four causes add up to it, and each is positive where it helps B. */
export interface Explanation {
  /** From earning more or less on each unit. */
  margin: number;
  /** From selling more or fewer units. */
  volume: number;
  /** From fixed order costs, and from stock that was left unsold. */
  order_cost: number;
  holding_cost: number;
  intervals: Record<Cause, Estimate["interval"]>;
  /** These add up to the difference too. */
  products: ({ product_id: string } & Part)[];
  /** These add up to `margin` and `volume`, since orders and stock belong to no segment. */
  segments: ({ segment: string } & Part)[];
  /** With a Buy Box. It is no part of the sum, but tells where a change in volume came from. */
  buy_box_share?: BoxShares;
}

/** Means over the episodes of sums by key. A key counts as 0 in the episodes that lack it. */
class KeyedMeans {
  private readonly entries = new Map<string, { sum: number; values: RunningMean }>();
  private episodes = 0;

  add(key: string, value: number): void {
    const entry = this.entries.get(key);
    if (entry) entry.sum += value;
    else this.entries.set(key, { sum: value, values: Object.assign(new RunningMean(), { count: this.episodes }) });
  }

  endEpisode(): void {
    for (const entry of this.entries.values()) {
      entry.values.add(entry.sum);
      entry.sum = 0;
    }
    this.episodes++;
  }

  parts(alpha: number, jumpOf: (key: string) => number): [string, Part][] {
    return [...this.entries].map(([key, { values }]) => {
      const { mean, interval } = estimateFrom(values, alpha, jumpOf(key));
      return [key, { difference: mean, interval }];
    });
  }
}

/** What one purchase earns, and the larger of that and one order's cost. They keep the intervals from being too narrow. */
interface RareEvents {
  purchase: number;
  jump: number;
}

const NO_SALES = { units: 0, margin: 0, ordering: 0, holding: 0 };

/** One merchant's difference, taken apart seed by seed and product by product. */
class Breakdown {
  private readonly causes = new KeyedMeans();
  private readonly products = new KeyedMeans();
  private readonly segments = new KeyedMeans();

  add(inA: Sales, inB: Sales, weight: number): void {
    const { causes, products, segments } = this;
    const pairs = new Map(inA.products.map((product) => [product.id, { a: product as typeof NO_SALES, b: NO_SALES }]));
    for (const b of inB.products) pairs.set(b.id, { a: pairs.get(b.id)?.a ?? NO_SALES, b });
    for (const [id, { a, b }] of pairs) {
      // Bennet's (1920) split: the change in unit margin times the mean volume, and the rest. Where one side sold nothing, all is volume.
      const margin =
        a.units > 0 && b.units > 0 ? ((b.margin / b.units - a.margin / a.units) * (a.units + b.units)) / 2 : 0;
      causes.add("margin", weight * margin);
      causes.add("volume", weight * (b.margin - a.margin - margin));
      causes.add("order_cost", weight * (a.ordering - b.ordering));
      causes.add("holding_cost", weight * (a.holding - b.holding));
      products.add(id, weight * (b.margin - b.ordering - b.holding - (a.margin - a.ordering - a.holding)));
    }
    for (const { segment, margin } of inA.segments) segments.add(segment, -weight * margin);
    for (const { segment, margin } of inB.segments) segments.add(segment, weight * margin);
  }

  endEpisode(): void {
    for (const means of [this.causes, this.products, this.segments]) means.endEpisode();
  }

  explain(alpha: number, { purchase, jump }: RareEvents): Explanation {
    const jumps: Record<string, number> = { volume: purchase, order_cost: jump > purchase ? jump : 0 };
    const causes = this.causes.parts(alpha, (cause) => jumps[cause] ?? 0);
    const byCause = <T>(read: (part: Part) => T): Record<Cause, T> =>
      Object.fromEntries(causes.map(([cause, part]) => [cause, read(part)])) as Record<Cause, T>;
    return {
      ...byCause(({ difference }) => difference),
      intervals: byCause(({ interval }) => interval),
      products: this.products.parts(alpha, () => jump).map(([product_id, part]) => ({ product_id, ...part })),
      segments: this.segments.parts(alpha, () => purchase).map(([segment, part]) => ({ segment, ...part })),
    };
  }
}

/** Sums up a comparison, whose line-ups come in pairs of A and B. */
export class Explainer implements Summary {
  private readonly breakdowns: Breakdown[];
  /** Matches that an earlier release played have no details. */
  private isComplete = true;

  constructor(
    private readonly names: readonly string[],
    /** Each pair's weight in the mean. */
    private readonly weights: readonly number[],
  ) {
    this.breakdowns = names.map(() => new Breakdown());
  }

  addEpisode(details: (Details | undefined)[]): void {
    for (const [m, breakdown] of this.breakdowns.entries()) {
      for (const [pair, weight] of this.weights.entries()) {
        const inA = details[2 * pair]?.sales?.[m];
        const inB = details[2 * pair + 1]?.sales?.[m];
        if (inA && inB) breakdown.add(inA, inB, weight);
        else this.isComplete = false;
      }
      breakdown.endEpisode();
    }
  }

  explain(name: string, alpha: number, rare: RareEvents): Explanation | null {
    return this.isComplete ? (this.breakdowns[this.names.indexOf(name)] as Breakdown).explain(alpha, rare) : null;
  }
}
