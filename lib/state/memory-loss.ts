import * as z from "zod";
import type { VisitRecord } from "./record.js";

// How many of the latest returning visits lost their shopper's memory, in a bounded size. Pure.

const BUCKET_MS = 10_000;
/** "Recent" is about the last minute of returning visits, and at a low rate the last `MIN_VISITS` of them. */
const RECENT_MS = 60_000;
const MIN_VISITS = 100;

/** Buckets of time, oldest first. */
export const recentReturnsSchema = z.array(z.object({ at: z.number(), visits: z.int(), lost: z.int() }));
export type RecentReturns = z.infer<typeof recentReturnsSchema>;

/** Whether the visit needed an earlier record. Those of earlier releases show it only by having lost it. */
export const isReturning = ({ previous_visit, memory_lost }: VisitRecord): boolean =>
  previous_visit !== undefined || memory_lost === true;

export function withReturns(recent: RecentReturns, records: readonly VisitRecord[]): RecentReturns {
  const buckets = new Map(recent.map((bucket) => [bucket.at, { ...bucket }]));
  for (const record of records.filter(isReturning)) {
    const at = Math.floor(Date.parse(record.scheduled_at) / BUCKET_MS) * BUCKET_MS;
    const bucket = buckets.get(at) ?? { at, visits: 0, lost: 0 };
    buckets.set(at, bucket);
    bucket.visits++;
    if (record.memory_lost) bucket.lost++;
  }
  const kept: RecentReturns = [];
  let visits = 0;
  for (const bucket of [...buckets.values()].sort((a, b) => b.at - a.at)) {
    if (visits >= MIN_VISITS && (kept[0]?.at ?? 0) - bucket.at >= RECENT_MS) break;
    kept.push(bucket);
    visits += bucket.visits;
  }
  return kept.reverse();
}

export const sumReturns = (recent: RecentReturns): { visits: number; lost: number } => ({
  visits: recent.reduce((sum, { visits }) => sum + visits, 0),
  lost: recent.reduce((sum, { lost }) => sum + lost, 0),
});
