import { isSameJson } from "../base/json.js";
import { MAX_LATENESS_MS, MIN_SEGMENT_MS } from "../base/timings.js";
import { arrivalsFrom, type Cursor, gapUnderWay, meanGap, patternOf } from "../demand/arrivals/arrivals.js";
import { loadClock } from "../demand/arrivals/rate-profile.js";
import type { Settings } from "../demand/settings/schema.js";
import type { Segment, StoredRun } from "./run.js";
import { endOf, isRunning, lastSegment, patternSchema, plannedEnd, type Run } from "./run.js";
import { addToSeries } from "./series.js";
import type { Timer } from "./timer.js";

// When each visit of a run is due, across changes of rate. Pure.

/** After an outage that spans more arrivals than this, their number is estimated instead of drawn one by one. */
const MAX_DRAWN = 2_000_000;
const ESTIMATE_SLICES = 480;
/** A run with more segments than this spaces out further ones. */
const FREE_SEGMENTS = 2;

export interface ScheduledVisit {
  timer: Timer;
  after: Cursor;
}

export const isBefore = (a: Cursor, b: Cursor): boolean =>
  a.epoch === b.epoch ? a.index < b.index : a.epoch < b.epoch;

export function* visitsFrom(run: Run, cursor: Cursor): Generator<ScheduledVisit> {
  for (const [i, { first, pattern }] of run.segments.entries()) {
    const { epoch } = first;
    if (epoch < cursor.epoch) continue;
    const until = Math.min(run.segments[i + 1]?.startsAt ?? Number.POSITIVE_INFINITY, endOf(run));
    for (const { index, offsetMs, after } of arrivalsFrom(pattern, run.seed, epoch === cursor.epoch ? cursor : first)) {
      const at = run.startedAt + offsetMs;
      if (at >= until) break;
      yield { timer: { run: run.id, epoch, index, at }, after };
    }
  }
}

/** Timers cannot be recalled, so a stop or a new rate voids them instead. That is for good: an old view can tell. */
export function isVoid({ segments, stoppedAt }: StoredRun, { epoch, at }: Timer): boolean {
  if (stoppedAt !== null && at >= stoppedAt) return true;
  const next = segments.findIndex(({ first }) => first.epoch > epoch);
  const successor = segments[next];
  if (!successor) return false;
  const followsDirectly = segments[next - 1]?.first.epoch === epoch || successor.first.epoch === epoch + 1;
  return !followsDirectly || at >= successor.startsAt;
}

export const isScheduled = (run: StoredRun, timer: Timer): boolean => timer.at < endOf(run) && !isVoid(run, timer);

/** Changes `run` in place. */
function skipLongOutage(run: Run, time: number): void {
  const { first, pattern } = lastSegment(run);
  if (run.checkpoint.epoch !== first.epoch) return;
  const clock = loadClock(pattern.rate_profile);
  const start = run.checkpoint;
  const from = clock.offsetAt(start.load);
  const span = Math.min(time, endOf(run)) - run.startedAt - from;
  const expected = (offset: number): number => Math.round((clock.loadAt(offset) - start.load) / meanGap(pattern));
  if (!(span > 0 && expected(from + span) > MAX_DRAWN)) return;
  for (let slice = 1; slice <= ESTIMATE_SLICES; slice++) {
    const offset = from + (span * slice) / ESTIMATE_SLICES;
    const index = start.index + expected(offset);
    addToSeries(run.dueSeries, offset - 1, index - run.checkpoint.index);
    run.checkpoint = { epoch: start.epoch, index, load: clock.loadAt(offset) };
  }
}

/** The run with its checkpoint moved past every visit due before `time`, so that `checkpoint.index` counts them. */
export function advance(run: Run, time: number): Run {
  const moved = { ...run, dueSeries: structuredClone(run.dueSeries) };
  const drawUntil = (limit: number): void => {
    for (const { timer, after } of visitsFrom(moved, moved.checkpoint)) {
      if (timer.at >= limit) return;
      addToSeries(moved.dueSeries, timer.at - run.startedAt);
      moved.checkpoint = after;
    }
  };
  for (const { startsAt, first } of run.segments) {
    if (startsAt > time || first.epoch <= moved.checkpoint.epoch) continue;
    drawUntil(startsAt);
    moved.checkpoint = first;
  }
  skipLongOutage(moved, time);
  drawUntil(time);
  moved.segments = run.segments.filter(({ first }) => first.epoch >= moved.checkpoint.epoch);
  return moved;
}

/** Gives up the visits that are too late to perform: if they have no timer yet, they get none. */
export function catchUp(run: Run, now: number): Run {
  const moved = advance(run, now - MAX_LATENESS_MS);
  return isBefore(moved.planned, moved.checkpoint) ? { ...moved, planned: moved.checkpoint } : moved;
}

/** The segments that stay when one is added at `time`, and when that one starts. */
function makeRoom(run: Run, time: number): { kept: Segment[]; startsAt: number } {
  const { segments } = run;
  const last = lastSegment(run);
  // One that visits need not know of yet is replaced.
  if (last.startsAt >= time && segments.length > 1) return { kept: segments.slice(0, -1), startsAt: last.startsAt };
  const spacing = segments.length > FREE_SEGMENTS ? MIN_SEGMENT_MS : 0;
  return { kept: segments, startsAt: Math.max(time, last.startsAt + spacing) };
}

/** The run as it goes on under `settings` from `time`. Visits keep their times unless the pattern changed. */
export function applySettings(run: Run, settings: Settings, time: number): Run {
  if (!isRunning(run, time)) return run;
  const last = lastSegment(run);
  const end = plannedEnd(run.startedAt, settings);
  const changed = { ...run, endsAt: end === null ? null : Math.max(end, time, run.startedAt) };
  const pattern = patternSchema.parse(patternOf(settings));
  // A run has one opening, so a change of `opening_visit` alone moves no visit.
  if (isSameJson({ ...pattern, opening_visit: last.pattern.opening_visit }, last.pattern)) return changed;

  const { kept, startsAt } = makeRoom(run, time);
  const offset = startsAt - run.startedAt;
  const { checkpoint } = advance({ ...changed, segments: kept }, startsAt);
  const first: Cursor = {
    epoch: last.first.epoch + 1,
    index: checkpoint.index,
    load: loadClock(pattern.rate_profile).loadAt(offset),
  };
  // An exponential gap has no memory, so starting it anew loses nothing. A paced one would never come to its end.
  if (pattern.arrival_process === "paced") {
    first.carried = gapUnderWay((kept.at(-1) as Segment).pattern, run.seed, checkpoint, offset);
  }
  return { ...changed, segments: [...kept, { startsAt, first, pattern }] };
}
