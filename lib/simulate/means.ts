import type { Figures } from "../base/figures.js";
import { FIGURES, NO_FIGURES } from "../base/figures.js";
import { student95 } from "../base/student-t.js";
import { noTrips } from "../demand/shoppers/trip-counts.js";
import type { Totals } from "../market/episode.js";
import type { FiguresRow } from "../market/figures-table.js";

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

/** The means over episodes and their spread, by Welford's method, in the same memory however many there are. */
export class EpisodeMeans {
  private readonly means: Totals;
  private readonly squares: Figures[];

  constructor(names: readonly string[]) {
    const outcomes = { bought: 0, declined: 0, no_offers: 0, out_of_stock: 0 };
    this.means = { episodes: 0, visits: 0, outcomes, merchants: names.map((name) => ({ name, ...NO_FIGURES })) };
    this.squares = names.map(() => ({ ...NO_FIGURES }));
  }

  get episodes(): number {
    return this.means.episodes;
  }

  add({ visits, outcomes, panel, merchants }: Totals): void {
    const { means } = this;
    const count = ++means.episodes;
    means.visits += (visits - means.visits) / count;
    addToMeans(means.outcomes, outcomes, count);
    if (panel) means.panel ??= noTrips();
    if (means.panel) addToMeans(means.panel, panel ?? {}, count);
    for (const [m, figures] of merchants.entries()) {
      const [mean, squares] = [means.merchants[m] as Figures, this.squares[m] as Figures];
      for (const figure of FIGURES) {
        const distance = figures[figure] - mean[figure];
        mean[figure] += distance / count;
        squares[figure] += distance * (figures[figure] - mean[figure]);
      }
    }
  }

  /** With 95% intervals if there were several episodes. */
  result(): Means {
    const { means, episodes } = this;
    if (episodes < 2) return means;
    const reach = student95(episodes - 1) / Math.sqrt(episodes * (episodes - 1));
    const marginsOf = (squares: Figures): Figures =>
      Object.fromEntries(FIGURES.map((figure) => [figure, reach * Math.sqrt(squares[figure])])) as Figures;
    return {
      ...means,
      merchants: means.merchants.map((row, m) => ({ ...row, margins: marginsOf(this.squares[m] as Figures) })),
    };
  }
}
