import type { Offer } from "../../demand/choice/offer.js";
import type { Labels } from "../table/label-column.js";

// What a fit is made from, whichever files it was read from.

/** Each group of rows is one choice. In a binary logit, it has one row. */
export interface Groups {
  /** The rows in use, group after group. */
  rows: Int32Array;
  /** Where each group starts in `rows`, and at last where the final one ends. */
  starts: Int32Array;
  /** For each group, the position in `rows` of the chosen row, or -1. With `shares`, of the one most chosen. */
  chosen: Int32Array;
  /** For each group, how many alike it stands for. */
  weights?: Float64Array;
  /** For counts and rates: by position in `rows`, the share of its group's weight that chose the row. The rest bought nothing. */
  shares?: Float64Array;
  /** For each group, who made the choice, and its cluster, each numbered from 0. */
  persons?: Int32Array;
  clusters?: Int32Array;
}

export interface Term {
  /** In the report. */
  name: string;
  /** In a behavior's `coefficients`. */
  feature: string;
  /** By row. */
  values: Float64Array | Uint8Array;
  /** Where it comes from, unless it is computed from the offers: a column of numbers, or one label of a column. */
  column?: { field: string; labels?: Labels; label?: string };
  /** Nobody asked for it, so it is left out if the data cannot measure it. */
  optional?: boolean;
}

/** What became of the rows of the platform's log of buys. */
export type SaleCounts = Record<"joined" | "failed" | "before_any_snapshot" | "not_in_snapshot" | "incomplete", number>;

export interface Sample {
  terms: Term[];
  groups: Groups;
  conditional: boolean;
  /** Whether a row holds the units or the rate of a period, and not a single choice. */
  isCounted?: boolean;
  /** The choices with the offers above `maxPrice` too, if there is one. */
  withUnaffordable?: Groups;
  /** The offer in a row, with the fields that computed terms follow from. */
  offerAt(row: number): Offer;
  /** By row, if the fit reads them. */
  prices?: Float64Array;
  merchants?: Labels;
  /** Whether the rows are a marketplace's own offers, in which `amount` is the stock. */
  listsOffers: boolean;
  dropped: number;
  sales?: SaleCounts;
}

export interface Remarks {
  /** What was decided for the user. */
  notes: string[];
  warnings: string[];
}

export const sizeOf = ({ starts }: Pick<Groups, "starts">, g: number): number =>
  (starts[g + 1] as number) - (starts[g] as number);

/** The share of group `g` that chose the row at position `at`. */
export const shareAt = ({ shares, chosen }: Groups, g: number, at: number): number =>
  shares ? (shares[at] as number) : Number(chosen[g] === at);

/** The share of group `g` that bought nothing. */
export function nothingShare({ shares, starts, chosen }: Groups, g: number): number {
  if (!shares) return Number(chosen[g] === -1);
  let rest = 1;
  for (let at = starts[g] as number; at < (starts[g + 1] as number); at++) rest -= shares[at] as number;
  return rest < 1e-11 ? 0 : rest;
}

/** Σ weight · `valueOf(group)`. */
export function weightedSum({ chosen, weights }: Groups, valueAt: (g: number) => number): number {
  let total = 0;
  for (let g = 0; g < chosen.length; g++) total += (weights?.[g] ?? 1) * valueAt(g);
  return total;
}

export const rowsOf = ({ rows, starts }: Groups, g: number): Int32Array => rows.subarray(starts[g], starts[g + 1]);

/** Checks that follow a fit look at this many rows at most, so that they add little to the time of a large one. */
export const MAX_SUBSAMPLE_ROWS = 10_000;
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/** All groups, or in large data one from each block of them, at a varying offset to avoid aliasing. */
export function subsample({ rows, chosen }: Groups): number[] {
  const block = Math.ceil(rows.length / MAX_SUBSAMPLE_ROWS);
  return Array.from({ length: Math.max(1, Math.floor(chosen.length / block)) }, (_, i) =>
    Math.min(chosen.length - 1, Math.floor(block * (i + ((i * GOLDEN_RATIO) % 1)))),
  );
}
