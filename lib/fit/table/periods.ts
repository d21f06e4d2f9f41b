import { nameKey } from "./header.js";
import type { Labels } from "./label-column.js";

// Puts the labels of a column of periods in the order of time. A report may well begin with its newest row.

const DAY_MS = 86_400_000;
const DAYS_BY_NAME = [
  [/week|woche/, 7],
  [/month|monat/, 30],
  [/quarter/, 91],
] as const;

export interface Periods {
  /** For each label, its place in time from 0. Labels of one moment share it. */
  ranks: Int32Array;
  count: number;
  /** The usual length of one, or 1 if that is not known. */
  days: number;
  /** False if the labels are neither dates nor numbers, and stay in the file's order. */
  isOrdered: boolean;
}

type Reading = (label: string) => number;

function utc(year: string | undefined, month: string | undefined, day: string | undefined): number {
  const date = new Date(Date.UTC(Number(year) + (year?.length === 2 ? 2000 : 0), Number(month) - 1, Number(day)));
  return date.getUTCMonth() === Number(month) - 1 ? date.getTime() : Number.NaN;
}

const YEAR_FIRST = /^(\d{4})[-/.]?(\d\d|\d(?!\d))(?:[-/.]?(\d\d?))?(?!\d)/;
const YEAR_LAST = /^(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)(?!\d)/;
const MONTH_NAME = /\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\b/i;

const DATE_READINGS: Reading[] = [
  (label) => {
    const [, year, month, day = "1"] = (/^\d{1,7}$/.test(label) ? undefined : YEAR_FIRST.exec(label)) ?? [];
    return utc(year, month, day);
  },
  (label) => {
    const [, day, month, year] = YEAR_LAST.exec(label) ?? [];
    return utc(year, month, day);
  },
  (label) => {
    const [, month, day, year] = YEAR_LAST.exec(label) ?? [];
    return utc(year, month, day);
  },
  (label) => (MONTH_NAME.test(label) && /\d/.test(label) ? Date.parse(`${label} UTC`) : Number.NaN),
];

const distinct = (values: number[]): Float64Array => Float64Array.from(new Set(values)).sort();
const gapsIn = (sorted: Float64Array): Float64Array =>
  sorted
    .slice(1)
    .map((value, i) => value - (sorted[i] as number))
    .sort();

/** Where 01/03 may be either way round, the reading with the more even gaps is the right one. */
function datesOf(labels: readonly string[]): number[] | undefined {
  const unevenness = (dates: number[]): number => {
    const gaps = gapsIn(distinct(dates));
    return (gaps.at(-1) ?? 1) / (gaps[0] ?? 1) + 1 / (gaps[0] ?? 1);
  };
  return DATE_READINGS.map((read) => labels.map(read))
    .filter((dates) => dates.every(Number.isFinite))
    .sort((a, b) => unevenness(a) - unevenness(b))[0];
}

/** Labels such as `7`, `W07` or `2026-W07`, which differ only in their numbers. */
function naturalOrder(labels: readonly string[]): number[] | undefined {
  if (new Set(labels.map((label) => label.replace(/\d+/g, "0"))).size > 1) return undefined;
  // In "Q1 2026" the year counts first.
  const keyOf = (label: string): string => `${/\d{4}$/.exec(label.replace(/^\d+$/, "")) ?? ""} ${label}`;
  const sorted = labels.map(keyOf).sort(new Intl.Collator("en", { numeric: true }).compare);
  const places = new Map(sorted.map((key, place) => [key, place]));
  return labels.map((label) => places.get(keyOf(label)) as number);
}

export function periodsOf({ name, labels }: Labels): Periods {
  const dates = datesOf(labels);
  const known = dates ?? naturalOrder(labels);
  const times = known ?? [...labels.keys()];
  const sorted = distinct(times);
  const places = new Map(Array.from(sorted, (time, place) => [time, place]));
  const gap = dates && gapsIn(sorted)[(sorted.length - 1) >> 1];
  const named = DAYS_BY_NAME.find(([pattern]) => pattern.test(nameKey(name)))?.[1];
  return {
    ranks: Int32Array.from(times, (time) => places.get(time) as number),
    count: sorted.length,
    days: gap ? Math.max(1, Math.round(gap / DAY_MS)) : (named ?? 1),
    isOrdered: known !== undefined,
  };
}

/** A stable counting sort of the rows by their period. Rows without one come first. */
export function inOrderOfTime(rows: Int32Array, { codes }: Labels, { ranks }: Periods): Int32Array {
  const slotOf = (row: number): number => 1 + (ranks[codes[row] as number] ?? -1);
  const next = new Int32Array(ranks.length + 2);
  for (let i = 0; i < rows.length; i++) (next[slotOf(rows[i] as number) + 1] as number)++;
  for (let slot = 1; slot < next.length; slot++) (next[slot] as number) += next[slot - 1] as number;
  const sorted = new Int32Array(rows.length);
  for (let i = 0; i < rows.length; i++) sorted[(next[slotOf(rows[i] as number)] as number)++] = rows[i] as number;
  return sorted;
}
