// Demand can be discontinuous and multimodal, so this is a grid search with refinement, not gradient ascent.

export interface Peak {
  at: number;
  value: number;
}

export interface Search {
  low: number;
  high: number;
  /** Points in the first look at the range. */
  resolution: number;
  /** Where the value may jump, such as rivals' prices. */
  edges: readonly number[];
  /** Nearer points than this need not be told apart. */
  precision: number;
  /** Maps a point to the nearest that is allowed. */
  snap?(point: number): number;
  /** Where finer points gather, since the interesting margins can be tiny against the range. */
  anchor: number;
}

const NOTHING = Number.NEGATIVE_INFINITY;
const PEAKS_REFINED = 4;
const ZOOM_POINTS = 8;

function firstLook({ low, high, resolution, edges, precision, anchor, snap = (point) => point }: Search): number[] {
  const points = [anchor];
  for (let i = 0; i <= resolution; i++) points.push(low + ((high - low) * i) / resolution);
  const nearest = Math.max(precision, 1e-3 * Math.min(high - anchor, Math.max(1, Math.abs(anchor))));
  const farthest = high - anchor;
  for (let i = 0, count = resolution >> 1; farthest > nearest && i < count; i++)
    points.push(anchor + nearest * (farthest / nearest) ** (i / count));
  for (const edge of edges) points.push(edge - precision, edge, edge + precision);
  points.push(high - precision);
  // A typed array sorts numbers without a callback, which is several times as fast.
  const sorted = new Float64Array(points.map(snap)).sort();
  const distinct: number[] = [];
  for (let i = 0; i < sorted.length; i++) {
    const point = (sorted[i] as number) + 0;
    if (point >= low && point <= high && point !== sorted[i - 1]) distinct.push(point);
  }
  return distinct;
}

/** Yields points, and is sent their values. */
type Steps = Generator<number[], Peak, number[]>;

function* zoom(peak: Peak, from: number, to: number, { precision, snap }: Search): Steps {
  let best = peak;
  let left = from;
  let right = to;
  while (right - left > Math.max(precision, 1e-12 * Math.abs(best.at))) {
    const gap = (right - left) / ZOOM_POINTS;
    const points: number[] = [];
    for (let i = 1; i < ZOOM_POINTS; i++) points.push(snap ? snap(left + i * gap) : left + i * gap);
    for (const [i, value] of (yield points).entries())
      if (value > best.value) best = { at: points[i] as number, value };
    left = Math.max(from, best.at - gap);
    right = Math.min(to, best.at + gap);
  }
  return best;
}

/** The search, for a caller that must pause between evaluations. */
export function* searchPeak(search: Search): Steps {
  const points = firstLook(search);
  // A point at which the value is undefined is never the peak, but its neighbour may be.
  const values = (yield points).map((value) => (Number.isNaN(value) ? NOTHING : value));
  const peaks: { i: number; value: number }[] = [];
  for (let i = 0; i < values.length; i++) {
    const value = values[i] as number;
    if (value >= (i > 0 ? (values[i - 1] as number) : NOTHING) && value > (values[i + 1] ?? NOTHING))
      peaks.push({ i, value });
  }
  let best = { at: search.low, value: NOTHING };
  for (const { i, value } of peaks.sort((a, b) => b.value - a.value).slice(0, PEAKS_REFINED)) {
    const at = points[i] as number;
    const peak = yield* zoom({ at, value }, points[i - 1] ?? at, points[i + 1] ?? at, search);
    if (peak.value > best.value) best = peak;
  }
  return best;
}

/** The highest point that was found. Its value is -Infinity if the range is empty. */
export function findPeak(valueAt: (point: number) => number, search: Search): Peak {
  const steps = searchPeak(search);
  let step = steps.next();
  while (!step.done) step = steps.next(step.value.map(valueAt));
  return step.value;
}
