/** Counts by lateness in milliseconds, rounded to two significant digits so that the size is bounded. */
export type Histogram = Record<string, number>;

export function addLateness(histogram: Histogram, ms: number): void {
  const bucket = ms < 100 ? ms : Number(ms.toPrecision(2));
  histogram[bucket] = (histogram[bucket] ?? 0) + 1;
}

export function quantile(histogram: Histogram, share: number): number | null {
  const buckets = Object.entries(histogram)
    .map(([ms, count]) => ({ ms: Number(ms), count }))
    .sort((a, b) => a.ms - b.ms);
  let remaining = share * buckets.reduce((total, { count }) => total + count, 0);
  for (const { ms, count } of buckets) {
    remaining -= count;
    if (remaining <= 0) return ms;
  }
  return null;
}
