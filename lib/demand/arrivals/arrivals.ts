import { arrivalSource, type DrawSource } from "../../base/random.js";
import { visitsPerTrip } from "../settings/panel-size.js";
import type { Settings } from "../settings/schema.js";
import type { LoadClock } from "./rate-profile.js";
import { loadClock } from "./rate-profile.js";

/** The settings that arrival times depend on. */
export const PATTERN_KEYS = {
  arrival_process: true,
  consumer_per_minute: true,
  amount_of_consumers: true,
  min_wait: true,
  max_wait: true,
  opening_visit: true,
  rate_profile: true,
} as const;

export type ArrivalPattern = Pick<Settings, keyof typeof PATTERN_KEYS>;

/** The pattern of visits. The settings count trips, and a patient shopper's trip takes several visits. */
export const patternOf = (settings: Settings): ArrivalPattern =>
  settings.return_minutes
    ? { ...settings, amount_of_consumers: settings.amount_of_consumers * visitsPerTrip(settings) }
    : settings;

/** A place between two arrivals, from which the sequence can be resumed. */
export interface Cursor {
  /** How often the pattern has changed in this run. */
  epoch: number;
  /** The index of the next arrival. */
  index: number;
  /** The load (see `LoadClock`) from which its gap counts. */
  load: number;
  /** After a change of a paced pattern: the draw of the gap that was under way, and the share of it that is left. */
  carried?: { draw: number; left: number };
}

export const FIRST_CURSOR: Cursor = { epoch: 0, index: 0, load: 0 };

/** One visit's number in its run, from 0, and its time. */
export interface Arrival {
  index: number;
  /** Whole milliseconds from the start of the run. */
  offsetMs: number;
}

export interface ResumableArrival extends Arrival {
  after: Cursor;
}

type GapPattern = Omit<ArrivalPattern, "opening_visit" | "rate_profile">;

/** The gap, in load, for a draw from [0, 1). Infinite at a rate of 0. */
function gap(pattern: GapPattern, draw: number): number {
  const period = 60_000 / pattern.consumer_per_minute;
  // A Poisson process has exponential gaps, drawn here by inversion (Devroye, 1986).
  if (pattern.arrival_process === "poisson") return (-Math.log1p(-draw) * period) / pattern.amount_of_consumers;
  const wait = pattern.min_wait + draw * (pattern.max_wait - pattern.min_wait);
  return (period + 1000 * wait) / pattern.amount_of_consumers;
}

export const meanGap = (pattern: ArrivalPattern): number =>
  gap(pattern, pattern.arrival_process === "poisson" ? 1 - 1 / Math.E : 0.5);

const GAPS_AHEAD = 8;
const DRAW = new Float64Array(1);

function drawFrom(source: DrawSource, index: number): number {
  source.fill(index, DRAW);
  return DRAW[0] as number;
}

const drawAt = (seed: number, { epoch, index, carried }: Cursor): number =>
  carried?.draw ?? drawFrom(arrivalSource(seed, epoch), index);

/** Steps through the arrivals from a cursor. */
export class ArrivalStream {
  /** Of the arrival that is next. Its offset is Infinity once no more will come. */
  index: number;
  offsetMs = Number.POSITIVE_INFINITY;
  load: number;
  private readonly clock: LoadClock;
  private readonly source: DrawSource;
  private readonly pattern: GapPattern;
  /** A processor works out several independent gaps in little more time than one. */
  private readonly gaps = new Float64Array(GAPS_AHEAD);
  private nextGap = GAPS_AHEAD;

  constructor(pattern: ArrivalPattern, seed: number, cursor: Cursor = FIRST_CURSOR) {
    this.clock = loadClock(pattern.rate_profile);
    this.source = arrivalSource(seed, cursor.epoch);
    // A small copy, since parsed settings are slow to read.
    const { arrival_process, consumer_per_minute, amount_of_consumers, min_wait, max_wait } = pattern;
    this.pattern = { arrival_process, consumer_per_minute, amount_of_consumers, min_wait, max_wait };
    this.index = cursor.index;
    this.load = cursor.load;
    if (!Number.isFinite(meanGap(pattern))) return;
    // By default a run opens with a visit, so that it is seen to work at once even at a low rate.
    const opens = cursor.index === 0 && pattern.opening_visit !== false && !this.clock.startsIdle;
    this.moveBy(opens ? 0 : gap(pattern, drawAt(seed, cursor)) * (cursor.carried?.left ?? 1));
  }

  advance(): void {
    const { gaps } = this;
    if (this.nextGap === gaps.length) {
      for (let i = 0; i < gaps.length; i++) gaps[i] = drawFrom(this.source, this.index + 1 + i);
      for (let i = 0; i < gaps.length; i++) gaps[i] = gap(this.pattern, gaps[i] as number);
      this.nextGap = 0;
    }
    this.index++;
    this.moveBy(gaps[this.nextGap++] as number);
  }

  private moveBy(load: number): void {
    this.load += load;
    this.offsetMs = Math.floor(this.clock.offsetAt(this.load));
  }
}

export function* arrivalsFrom(pattern: ArrivalPattern, seed: number, cursor: Cursor): Generator<ResumableArrival> {
  for (const stream = new ArrivalStream(pattern, seed, cursor); Number.isFinite(stream.offsetMs); stream.advance()) {
    const { index, offsetMs, load } = stream;
    yield { index, offsetMs, after: { epoch: cursor.epoch, index: index + 1, load } };
  }
}

/** What is left at `offsetMs` of the gap that follows `cursor`. */
export function gapUnderWay(
  pattern: ArrivalPattern,
  seed: number,
  cursor: Cursor,
  offsetMs: number,
): Cursor["carried"] {
  const draw = drawAt(seed, cursor);
  const passed = (loadClock(pattern.rate_profile).loadAt(offsetMs) - cursor.load) / gap(pattern, draw);
  return { draw, left: Math.min(1, Math.max(0, (cursor.carried?.left ?? 1) - (passed || 0))) };
}

export const durationMs = ({ duration_minutes }: Settings): number | null =>
  duration_minutes === null ? null : Math.round(duration_minutes * 60_000);

/**
 * The arrival times of a run, exactly as a live run or a simulation has them. It throws nothing.
 *
 * @param settings As `settingsSchema` gives them.
 * @param seed A whole number.
 * @returns Every visit in order, idle ones too. It is endless unless the duration or the profile ends it.
 */
export function* arrivals(settings: Settings, seed: number): Generator<Arrival> {
  const end = durationMs(settings) ?? Number.POSITIVE_INFINITY;
  for (const { index, offsetMs } of arrivalsFrom(patternOf(settings), seed, FIRST_CURSOR)) {
    if (offsetMs >= end) return;
    yield { index, offsetMs };
  }
}

/** The visits a minute, `offsetMs` into a run. */
export function rateAt(pattern: ArrivalPattern, offsetMs: number): number {
  const rate = (60_000 / meanGap(pattern)) * loadClock(pattern.rate_profile).factorAt(offsetMs);
  return Number(rate.toPrecision(6));
}
