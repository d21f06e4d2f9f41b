import * as z from "zod";
import { ABANDONED_MS, IN_PROGRESS_MS } from "../base/timings.js";
import type { StorePorts } from "./document.js";
import { jsonCodec, SharedDocument } from "./document.js";
import { MANUAL_RUN, type RecordStore } from "./records.js";
import { addToSeries, emptySeries, seriesSchema } from "./series.js";
import { encodeWithTally } from "./summary.js";
import { emptyTally, latestByIndex, tallySchema, withRecords } from "./tally.js";

// What the plain schedule has done. A tick lists its visit here before it begins, and moves it into the sums when
// its record exists. Both are one swap, so a crash shows as a missed visit, and no retry counts twice.

const scheduleLogSchema = z.object({
  firstTick: z.number(),
  lastTick: z.number(),
  /** The latest run at the last visit. A new one gives the schedule's health a fresh start. */
  run: z.string().optional(),
  /** The manual visits of ticks that are not in `tally` yet. */
  open: z.array(z.object({ index: z.int(), at: z.number() })),
  tally: tallySchema,
  missed: z.int(),
  dueSeries: seriesSchema,
});
export type ScheduleLog = z.infer<typeof scheduleLogSchema>;

/** An item of its own, which earlier releases never ask for. There is none before the first tick. */
export const openScheduleLog = (ports: StorePorts): SharedDocument<ScheduleLog | undefined> =>
  new SharedDocument<ScheduleLog | undefined>(
    ports,
    { partition: "timer", sort: "log" },
    { ...jsonCodec(scheduleLogSchema), encode: (log) => encodeWithTally(log as ScheduleLog) },
    () => undefined,
  );

export const withTick = (log: ScheduleLog | undefined, at: number): ScheduleLog =>
  log
    ? { ...log, lastTick: Math.max(log.lastTick, at) }
    : { firstTick: at, lastTick: at, open: [], tally: emptyTally(), missed: 0, dueSeries: emptySeries() };

export function withOpenVisit(log: ScheduleLog, index: number, at: number, run: string | undefined): ScheduleLog {
  if (log.open.some((visit) => visit.index === index)) return log;
  const dueSeries = structuredClone(log.dueSeries);
  addToSeries(dueSeries, at - log.firstTick);
  const tally = run === log.run ? log.tally : { ...log.tally, recent: [], recentBuys: [], recentSeconds: {} };
  return { ...log, run, open: [...log.open, { index, at }], tally, dueSeries };
}

const NO_RECORD = "the function ended without leaving a record; its log has the cause";

/** Moves the open visits that have ended into the sums. A reader may give one up sooner than a writer. */
export async function withEndedVisits(
  log: ScheduleLog,
  records: RecordStore,
  now: number,
  caller: "reader" | "writer",
): Promise<ScheduleLog> {
  const patienceMs = caller === "reader" ? IN_PROGRESS_MS : ABANDONED_MS;
  let { tally, missed } = log;
  const open: ScheduleLog["open"] = [];
  for (const { index, at } of log.open) {
    const stored = await records.read(MANUAL_RUN, index);
    if ((!stored || stored.claimed) && now - at < patienceMs) open.push({ index, at });
    else if (stored) tally = withRecords(tally, [stored], log.firstTick);
    else {
      missed++;
      const failure = { index, outcome: "failed" as const, lateness: 0, reason: NO_RECORD };
      tally = { ...tally, recent: latestByIndex([...tally.recent, failure]) };
    }
  }
  return { ...log, open, tally, missed };
}
