import { arrivalRandom } from "../random.js";
import type { Settings } from "../settings/schema.js";
import { loadClock } from "./rate-profile.js";

/** The settings that arrival times depend on. */
export const PATTERN_KEYS = {
  arrival_process: true,
  consumer_per_minute: true,
  amount_of_consumers: true,
  min_wait: true,
  max_wait: true,
  rate_profile: true,
} as const;

export type ArrivalPattern = Pick<Settings, keyof typeof PATTERN_KEYS>;

/** A place between two arrivals, from which the sequence can be resumed. */
export interface Cursor {
  /** How often the pattern has changed in this run. */
  epoch: number;
  /** The index of the next arrival. */
  index: number;
  /** The load (see `LoadClock`) from which its gap counts. */
  load: number;
}

export const FIRST_CURSOR: Cursor = { epoch: 0, index: 0, load: 0 };

export interface Arrival {
  index: number;
  /** Whole milliseconds from the start of the run. */
  offsetMs: number;
}

export interface ResumableArrival extends Arrival {
  after: Cursor;
}

/** The gap, in load, for a draw from [0, 1). Infinite at a rate of 0. */
function gap(pattern: ArrivalPattern, draw: number): number {
  const period = 60_000 / pattern.consumer_per_minute;
  if (pattern.arrival_process === "poisson") return (-Math.log1p(-draw) * period) / pattern.amount_of_consumers;
  const wait = pattern.min_wait + draw * (pattern.max_wait - pattern.min_wait);
  return (period + 1000 * wait) / pattern.amount_of_consumers;
}

export const meanGap = (pattern: ArrivalPattern): number =>
  gap(pattern, pattern.arrival_process === "poisson" ? 1 - 1 / Math.E : 0.5);

export function* arrivalsFrom(pattern: ArrivalPattern, seed: number, cursor: Cursor): Generator<ResumableArrival> {
  if (!Number.isFinite(meanGap(pattern))) return;
  const clock = loadClock(pattern.rate_profile);
  const { epoch } = cursor;
  for (let { index, load } = cursor; ; index++) {
    // A run opens with a visit, so that it is seen to work at once even at a low rate.
    if (index > 0 || clock.startsIdle) load += gap(pattern, arrivalRandom(seed, epoch, index)());
    const offset = clock.offsetAt(load);
    if (!Number.isFinite(offset)) return;
    yield { index, offsetMs: Math.floor(offset), after: { epoch, index: index + 1, load } };
  }
}

export const durationMs = ({ duration_minutes }: Settings): number | null =>
  duration_minutes === null ? null : Math.round(duration_minutes * 60_000);

/** The arrivals of a run with these settings and this seed. Endless unless the duration or the profile ends it. */
export function* arrivals(settings: Settings, seed: number): Generator<Arrival> {
  const end = durationMs(settings) ?? Number.POSITIVE_INFINITY;
  for (const { index, offsetMs } of arrivalsFrom(settings, seed, FIRST_CURSOR)) {
    if (offsetMs >= end) return;
    yield { index, offsetMs };
  }
}
