import { RunningMean } from "../../base/running-mean.js";

/** A mean over the episodes. */
export interface Estimate {
  mean: number;
  /** Its 95% Student interval, or `null` after a single episode. */
  interval: [low: number, high: number] | null;
}

export const ALPHA = 0.05;
const FIRST_LOOK = 20;
export const DEFAULT_EPISODES = FIRST_LOOK;
export const DEFAULT_LAST_LOOK = 1280;

/**
 * The numbers of episodes after which a sequential experiment may stop: 20, 40, 80, …, and at last `most`.
 * The looks share the 5% equally (Bonferroni; see Jennison and Turnbull, 2000, on repeated looks).
 */
export function looksUpTo(most: number): number[] {
  const looks: number[] = [];
  for (let episodes = FIRST_LOOK; episodes < most; episodes *= 2) looks.push(episodes);
  return [...looks, most];
}

/**
 * The interval misses with probability `alpha`. In a thin market, a higher price gains a little on every sale and loses a
 * whole one now and then, and a sample without such a loss is sure of the wrong sign. So the sum of the squared
 * deviations counts as at least 4 m², where m is the `jump` of such an episode. That floor is our own, and the
 * benchmark `calibration` checks it.
 */
export function estimateOf(
  episodes: number,
  valueIn: (episode: number) => number,
  alpha: number,
  jump: number,
): Estimate {
  const values = new RunningMean();
  for (let episode = 0; episode < episodes; episode++) values.add(valueIn(episode));
  return estimateFrom(values, alpha, jump);
}

export function estimateFrom(values: RunningMean, alpha: number, jump = 0): Estimate {
  const { mean } = values;
  if (values.count < 2) return { mean, interval: null };
  const margin = values.margin(alpha, 4 * jump ** 2);
  return { mean, interval: [mean - margin, mean + margin] };
}

export type Verdict = "better" | "worse" | "undecided";

export function verdictOf(interval: Estimate["interval"], size: number): Verdict {
  const sign = signOf(interval, size);
  return sign > 0 ? "better" : sign < 0 ? "worse" : "undecided";
}

/** 1 or -1 if a difference is clearly above or below 0, else 0. Against figures of `size`, rounding errors do not count. */
export function signOf(interval: Estimate["interval"], size: number): number {
  const noise = 1e-9 * Math.abs(size);
  return interval ? Number(interval[0] > noise) - Number(interval[1] < -noise) : 0;
}
