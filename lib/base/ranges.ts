import * as z from "zod";

/** Visit indexes from the first, up to but not including the second. Lists of ranges are sorted and disjoint. */
export const rangeSchema = z.tuple([z.int(), z.int()]);
export type Range = z.infer<typeof rangeSchema>;

export const ENDLESS = Number.MAX_SAFE_INTEGER;

export const countIndexes = (ranges: readonly Range[]): number =>
  ranges.reduce((count, [from, to]) => count + to - from, 0);

export const within = (ranges: readonly Range[], [low, high]: Range): Range[] =>
  ranges.map(([from, to]): Range => [Math.max(from, low), Math.min(to, high)]).filter(([from, to]) => from < to);

/** Joins ranges that overlap, or lie at most `gap` apart. */
export function merge(ranges: readonly Range[], gap = 0): Range[] {
  const merged: Range[] = [];
  for (const [from, to] of ranges.toSorted((a, b) => a[0] - b[0])) {
    const last = merged.at(-1);
    if (last && from <= last[1] + gap) last[1] = Math.max(last[1], to);
    else merged.push([from, to]);
  }
  return merged;
}

/** Takes out `indexes`, which are in rising order, and tells which of them were there. */
export function take(ranges: readonly Range[], indexes: readonly number[]): { rest: Range[]; taken: Set<number> } {
  const rest: Range[] = [];
  const taken = new Set<number>();
  let next = 0;
  for (let [from, to] of ranges) {
    for (; next < indexes.length && (indexes[next] as number) < to; next++) {
      const index = indexes[next] as number;
      if (index < from) continue;
      if (index > from) rest.push([from, index]);
      taken.add(index);
      from = index + 1;
    }
    if (from < to) rest.push([from, to]);
  }
  return { rest, taken };
}

/** Cuts a range at each multiple of `size`. */
export function* splitRange([from, to]: Range, size: number): Generator<Range> {
  for (let start = from; start < to; ) {
    const end = Math.min(to, (Math.floor(start / size) + 1) * size);
    yield [start, end];
    start = end;
  }
}
