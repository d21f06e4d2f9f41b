import type { Figures } from "../base/figures.js";
import { FIGURES } from "../base/figures.js";
import { RunningMean } from "../base/running-mean.js";
import { noTrips } from "../demand/shoppers/trip-counts.js";
import type { Totals } from "../market/simulation/episode.js";
import type { FiguresRow } from "../market/trading/figures-table.js";

export interface Means extends Totals {
  merchants: FiguresRow[];
}

/** With `vary`, only some episodes may have a key. In the others it counts as 0. */
function addToMeans(means: Record<string, number>, values: Record<string, number>, count: number): void {
  for (const key of new Set([...Object.keys(means), ...Object.keys(values)])) {
    const mean = means[key] ?? 0;
    means[key] = mean + ((values[key] ?? 0) - mean) / count;
  }
}

const byFigure = <T>(read: (figure: keyof Figures) => T): Record<keyof Figures, T> =>
  Object.fromEntries(FIGURES.map((figure) => [figure, read(figure)])) as Record<keyof Figures, T>;

/** The means over episodes, in the same memory however many there are. */
export class EpisodeMeans {
  private readonly counts: Omit<Totals, "merchants">;
  private readonly books: Record<keyof Figures, RunningMean>[];
  /** Over the episodes that have a Buy Box. */
  private readonly boxShares: RunningMean[];

  constructor(private readonly names: readonly string[]) {
    this.counts = { episodes: 0, visits: 0, outcomes: { bought: 0, declined: 0, no_offers: 0, out_of_stock: 0 } };
    this.books = names.map(() => byFigure(() => new RunningMean()));
    this.boxShares = names.map(() => new RunningMean());
  }

  get episodes(): number {
    return this.counts.episodes;
  }

  add({ visits, outcomes, panel, merchants }: Totals): void {
    const { counts } = this;
    const count = ++counts.episodes;
    counts.visits += (visits - counts.visits) / count;
    addToMeans(counts.outcomes, outcomes, count);
    if (panel) counts.panel ??= noTrips();
    if (counts.panel) addToMeans(counts.panel, panel ?? {}, count);
    for (const [m, figures] of merchants.entries()) {
      for (const figure of FIGURES) this.books[m]?.[figure].add(figures[figure]);
      if (figures.buy_box_share !== undefined) this.boxShares[m]?.add(figures.buy_box_share);
    }
  }

  /** With 95% intervals if there were several episodes. */
  result(): Means {
    const merchants = this.books.map((own, m) => ({
      name: this.names[m] as string,
      ...byFigure((figure) => own[figure].mean),
      ...(this.boxShares[m]?.count && { buy_box_share: this.boxShares[m].mean }),
      ...(this.episodes > 1 && { margins: byFigure((figure) => own[figure].margin()) }),
    }));
    return { ...this.counts, merchants };
  }
}
