import * as z from "zod";
import { rangeSchema } from "../base/ranges.js";
import type { ArrivalPattern } from "../demand/arrivals/arrivals.js";
import { type Cursor, durationMs, FIRST_CURSOR, PATTERN_KEYS, patternOf } from "../demand/arrivals/arrivals.js";
import { rateProfileSchema, type Settings, settingFields } from "../demand/settings/schema.js";
import { emptySeries, seriesSchema } from "./series.js";

const cursorSchema: z.ZodType<Cursor> = z.object({
  epoch: z.int(),
  index: z.int(),
  load: z.number(),
  carried: z.object({ draw: z.number(), left: z.number() }).optional(),
});
export const patternSchema = settingFields.pick(PATTERN_KEYS);

/** A stretch of a run with one arrival pattern. It lasts until the next one starts. */
const segmentSchema = z.object({
  startsAt: z.number(),
  first: cursorSchema,
  /** Stored with its profile's name (see `ProfileStore`); in format 1, with the profile itself. */
  pattern: patternSchema.extend({ rate_profile: z.union([z.string(), rateProfileSchema]).nullable() }),
});

export const runSchema = z.object({
  id: z.string(),
  seed: z.int(),
  settingsVersion: z.int(),
  startedAt: z.number(),
  /** From `duration_minutes`. */
  endsAt: z.number().nullable(),
  stoppedAt: z.number().nullable(),
  /** Other settings have been put in force since it ended, so its own are in the archive. */
  sealed: z.boolean().optional(),
  /** No visit from before this time is alive. */
  restartedAt: z.number().optional(),
  /** From the one that holds `checkpoint` onward. */
  segments: z.array(segmentSchema).min(1),
  /** Arrivals before this are too late to perform, and are counted in `dueSeries`. */
  checkpoint: cursorSchema,
  dueSeries: seriesSchema,
  /** Timers before this have been sent. */
  planned: cursorSchema,
  /** The indexes for which a timer may have been sent. No other index can have a record. */
  issued: z.array(rangeSchema),
});

export type StoredRun = z.infer<typeof runSchema>;
export type Segment = Omit<z.infer<typeof segmentSchema>, "pattern"> & { pattern: ArrivalPattern };
/** A run with its rate profiles at hand, from which arrivals can be drawn. */
export type Run = Omit<StoredRun, "segments"> & { segments: Segment[] };

export function plannedEnd(startedAt: number, settings: Settings): number | null {
  const duration = durationMs(settings);
  return duration === null ? null : startedAt + duration;
}

export function createRun(start: Pick<Run, "id" | "seed" | "settingsVersion" | "startedAt">, settings: Settings): Run {
  return {
    ...start,
    endsAt: plannedEnd(start.startedAt, settings),
    stoppedAt: null,
    segments: [{ startsAt: start.startedAt, first: FIRST_CURSOR, pattern: patternSchema.parse(patternOf(settings)) }],
    checkpoint: FIRST_CURSOR,
    dueSeries: emptySeries(),
    planned: FIRST_CURSOR,
    issued: [],
  };
}

/** No visit is scheduled at or after this time. */
export const endOf = (run: StoredRun): number =>
  Math.min(run.endsAt ?? Number.POSITIVE_INFINITY, run.stoppedAt ?? Number.POSITIVE_INFINITY);

export const isRunning = (run: StoredRun | undefined, now: number): boolean =>
  run !== undefined && run.stoppedAt === null && now < endOf(run);

export const stopAt = (run: StoredRun, time: number): StoredRun =>
  isRunning(run, time) ? { ...run, stoppedAt: Math.max(time, run.startedAt) } : run;

export const lastSegment = (run: Run): Segment => run.segments.at(-1) as Segment;
