import * as z from "zod";

/** Counts over the time of a run. Buckets widen as the run goes on, so its size is bounded. */
export const seriesSchema = z.object({ seconds: z.int(), counts: z.array(z.int()) });
export type Series = z.infer<typeof seriesSchema>;

const MAX_BUCKETS = 120;
/** Each divides the next, so that buckets merge without remainder. */
const WIDTHS = [1, 5, 10, 30, 60, 300, 600, 1800, 3600, 21_600, 86_400];

export const emptySeries = (): Series => ({ seconds: 1, counts: [] });

/** The narrowest bucket width, in seconds, at which a series reaches `offsetMs`. */
export function widthFor(offsetMs: number): number {
  const needed = offsetMs / 1000 / MAX_BUCKETS;
  return WIDTHS.find((width) => width > needed) ?? 86_400 * 2 ** (Math.floor(Math.log2(needed / 86_400)) + 1);
}

export function widen(series: Series, seconds: number): Series {
  const counts: number[] = [];
  series.counts.forEach((count, i) => {
    const bucket = Math.floor((i * series.seconds) / seconds);
    counts[bucket] = (counts[bucket] ?? 0) + count;
  });
  return { seconds, counts };
}

/** Changes `series` in place. */
export function addToSeries(series: Series, offsetMs: number, count = 1): void {
  if (offsetMs >= series.seconds * 1000 * MAX_BUCKETS) Object.assign(series, widen(series, widthFor(offsetMs)));
  const bucket = Math.max(0, Math.floor(offsetMs / 1000 / series.seconds));
  while (series.counts.length <= bucket) series.counts.push(0);
  series.counts[bucket] = (series.counts[bucket] as number) + count;
}
