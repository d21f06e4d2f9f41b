import { drawsOf } from "../scenario/draw-scenario.js";
import type { Variation } from "../scenario/variation.js";
import type { Score, Scoreboard } from "./scoreboard.js";
import { type Estimate, signOf, type Verdict, verdictOf } from "./statistics.js";

const MIN_EPISODES = 3;

interface Half {
  /** The lowest and the highest value that was drawn. Values that are no numbers go by their order in `one_of`. */
  from: unknown;
  to: unknown;
  episodes: number;
  difference: number;
  interval: Estimate["interval"];
  verdict: Verdict;
}

/** The difference in the episodes with the lower and the upper half of one varied value. The 95% hold for all halves at once. */
export interface Subgroups {
  path: string;
  lower: Half;
  upper: Half;
  /** Whether the halves clearly differ from each other. That one has a verdict and the other has none does not show that. */
  differs: boolean;
}

interface Draw {
  episode: number;
  value: unknown;
  order: number;
}

function orderOf(value: unknown, variation: Variation): number {
  if (!("one_of" in variation) || variation.one_of.every((choice) => typeof choice === "number"))
    return value as number;
  return variation.one_of.indexOf(value);
}

/** As evenly as can be, with equal values on one side. Nothing if a side would be too small for an interval. */
function halvesOf(draws: Draw[]): [Draw[], Draw[]] | undefined {
  const sorted = draws.toSorted((a, b) => a.order - b.order);
  const offCenter = (cut: number): number => Math.abs(cut - sorted.length / 2);
  let best = 0;
  for (let cut = 1; cut < sorted.length; cut++)
    if (sorted[cut]?.order !== sorted[cut - 1]?.order && offCenter(cut) < offCenter(best)) best = cut;
  return Math.min(best, sorted.length - best) < MIN_EPISODES ? undefined : [sorted.slice(0, best), sorted.slice(best)];
}

/** The episodes, split by each value that a scenario varies. Where both vary it, by A's draws. */
function splitsOf({ experiment: { sources, seed }, episodes }: Scoreboard): [string, [Draw[], Draw[]]][] {
  const byPath = new Map<string, Draw[]>();
  for (const source of sources) {
    const paths = Object.keys(source.vary).filter((path) => !byPath.has(path));
    for (const path of paths) byPath.set(path, []);
    for (let episode = 0; paths.length > 0 && episode < episodes; episode++)
      for (const [path, value] of drawsOf(source, seed + episode).filter(([path]) => paths.includes(path)))
        byPath.get(path)?.push({ episode, value, order: orderOf(value, source.vary[path] as Variation) });
  }
  return [...byPath].flatMap(([path, draws]): [string, [Draw[], Draw[]]][] => {
    const halves = halvesOf(draws);
    return halves ? [[path, halves]] : [];
  });
}

/** The 5% are shared out among all the looks at all of the `merchants` that are read together (Bonferroni; Dunn, 1961). */
export function subgroupsOf(board: Scoreboard, inA: Score, inB: Score, merchants: number): Subgroups[] {
  const splits = splitsOf(board);
  const size = splits.length > 0 ? board.estimate(inA).mean : 0;
  const estimate = (draws: Draw[], looks: number): Estimate =>
    board.difference(
      inB,
      inA,
      looks * splits.length * merchants,
      draws.map(({ episode }) => episode),
    );
  const describe = (draws: Draw[]): Half => {
    const { mean, interval } = estimate(draws, 2);
    const range = { from: draws[0]?.value, to: draws.at(-1)?.value, episodes: draws.length };
    return { ...range, difference: mean, interval, verdict: verdictOf(interval, size) };
  };
  return splits.map(([path, halves]) => {
    const [lower, upper] = halves.map((draws) => estimate(draws, 1)) as [Estimate, Estimate];
    // Banerjee's (1961) interval for two means with unequal variances, which errs on the safe side.
    const margin = Math.hypot(...[lower, upper].map(({ mean, interval }) => (interval?.[1] as number) - mean));
    const gap = upper.mean - lower.mean;
    const differs = signOf([gap - margin, gap + margin], size) !== 0;
    return { path, lower: describe(halves[0]), upper: describe(halves[1]), differs };
  });
}
