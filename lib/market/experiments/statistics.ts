import { RunningMean } from "../../base/running-mean.js";
import { studentQuantile } from "../../base/student-t.js";

/** A mean over the episodes. */
export interface Estimate {
  mean: number;
  /** Its 95% Student interval, or `null` after a single episode. */
  interval: [low: number, high: number] | null;
}

/** The normal quantiles for 95% confidence and 80% power, added up. */
const Z_FOR_POWER = 1.959964 + 0.841621;

export function estimateOf(episodes: number, valueIn: (episode: number) => number): Estimate {
  const values = new RunningMean();
  for (let episode = 0; episode < episodes; episode++) values.add(valueIn(episode));
  const { mean } = values;
  return { mean, interval: episodes < 2 ? null : [mean - values.margin(), mean + values.margin()] };
}

/** 1 or -1 if a difference is clearly above or below 0, else 0. Against figures of `size`, rounding errors do not count. */
export function signOf(interval: Estimate["interval"], size: number): number {
  const noise = 1e-9 * Math.abs(size);
  return interval ? Number(interval[0] > noise) - Number(interval[1] < -noise) : 0;
}

/** With about this many episodes, four comparisons in five would show a true difference of this size. */
export function episodesToSettle([low, high]: [number, number], episodes: number): number {
  const deviation = (((high - low) / 2) * Math.sqrt(episodes)) / studentQuantile(episodes - 1);
  const needed = ((Z_FOR_POWER * deviation) / ((low + high) / 2)) ** 2;
  return Math.max(episodes + 1, Number(Math.ceil(needed).toPrecision(2)));
}
