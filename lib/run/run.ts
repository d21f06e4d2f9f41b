import * as z from "zod";
import { type Cursor, durationMs, FIRST_CURSOR, PATTERN_KEYS } from "../arrivals/arrivals.js";
import { type Settings, settingFields } from "../settings/schema.js";
import { rangeSchema } from "../stats/ranges.js";
import { emptySeries, seriesSchema } from "../stats/series.js";

/** A visit that is later than this is `expired`. */
export const MAX_LATENESS_MS = 30_000;
/** A timer that is later than this leaves no record, so that statistics can stop waiting for it. */
export const RECORDABLE_MS = 15 * 60_000;

const cursorSchema: z.ZodType<Cursor> = z.object({ epoch: z.int(), index: z.int(), load: z.number() });
export const patternSchema = settingFields.pick(PATTERN_KEYS);

/** A stretch of a run with one arrival pattern. It lasts until the next one starts. */
const segmentSchema = z.object({ startsAt: z.number(), first: cursorSchema, pattern: patternSchema });

export const runSchema = z.object({
  id: z.string(),
  seed: z.int(),
  settingsVersion: z.int(),
  startedAt: z.number(),
  /** From `duration_minutes`. */
  endsAt: z.number().nullable(),
  stoppedAt: z.number().nullable(),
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

export type Run = z.infer<typeof runSchema>;
export type Segment = z.infer<typeof segmentSchema>;

export function plannedEnd(startedAt: number, settings: Settings): number | null {
  const duration = durationMs(settings);
  return duration === null ? null : startedAt + duration;
}

export function createRun(start: Pick<Run, "id" | "seed" | "settingsVersion" | "startedAt">, settings: Settings): Run {
  return {
    ...start,
    endsAt: plannedEnd(start.startedAt, settings),
    stoppedAt: null,
    segments: [{ startsAt: start.startedAt, first: FIRST_CURSOR, pattern: patternSchema.parse(settings) }],
    checkpoint: FIRST_CURSOR,
    dueSeries: emptySeries(),
    planned: FIRST_CURSOR,
    issued: [],
  };
}

/** No visit is scheduled at or after this time. */
export const endOf = (run: Run): number =>
  Math.min(run.endsAt ?? Number.POSITIVE_INFINITY, run.stoppedAt ?? Number.POSITIVE_INFINITY);

export const isRunning = (run: Run | undefined, now: number): boolean =>
  run !== undefined && run.stoppedAt === null && now < endOf(run);

export const stopAt = (run: Run, time: number): Run =>
  isRunning(run, time) ? { ...run, stoppedAt: Math.max(time, run.startedAt) } : run;

export const lastSegment = (run: Run): Segment => run.segments.at(-1) as Segment;
