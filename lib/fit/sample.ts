// What a fit is made from, whichever files it was read from.

/** Each group of rows is one choice. In a binary logit, it has one row. */
export interface Groups {
  /** The rows in use, group after group. */
  rows: Int32Array;
  /** Where each group starts in `rows`, and at last where the final one ends. */
  starts: Int32Array;
  /** For each group, the position in `rows` of the chosen row, or -1. */
  chosen: Int32Array;
  /** For each group, how many alike it stands for. */
  weights?: Float64Array;
}

export interface Term {
  /** In the report. */
  name: string;
  /** In a behavior's `coefficients`. */
  feature: string;
  /** By row. */
  values: Float64Array | Uint8Array;
  /** Nobody asked for it, so it is left out if the data cannot measure it. */
  optional?: boolean;
}

/** What became of the rows of the platform's log of buys. */
export type SaleCounts = Record<"joined" | "failed" | "before_any_snapshot" | "not_in_snapshot" | "incomplete", number>;

export interface Sample {
  terms: Term[];
  groups: Groups;
  conditional: boolean;
  /** For each group, who made the choice, numbered from 0. */
  persons?: Int32Array;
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

/** Σ weight · `valueOf(group)`. */
export function weightedSum({ chosen, weights }: Groups, valueAt: (g: number) => number): number {
  let total = 0;
  for (let g = 0; g < chosen.length; g++) total += (weights?.[g] ?? 1) * valueAt(g);
  return total;
}
