import { softmax } from "../demand/choice/logit.js";
import { INTERCEPT } from "./model/design.js";
import type { EstimatedTerm } from "./model/estimate.js";
import type { Groups, Sample } from "./sample.js";

/** What follows a fit looks at this many rows at most, so that it adds little to the time of a large one. */
const MAX_CHECKED_ROWS = 10_000;
const GOLDEN_RATIO = (1 + Math.sqrt(5)) / 2;

/** All groups, or in large data one from each block of them, at a varying offset to avoid aliasing. */
export function checkedGroups({ rows, chosen }: Groups): number[] {
  const block = Math.ceil(rows.length / MAX_CHECKED_ROWS);
  return Array.from({ length: Math.max(1, Math.floor(chosen.length / block)) }, (_, i) =>
    Math.min(chosen.length - 1, Math.floor(block * (i + ((i * GOLDEN_RATIO) % 1)))),
  );
}

export const rowsOf = ({ rows, starts }: Groups, g: number): Int32Array => rows.subarray(starts[g], starts[g + 1]);

/** A fitted model on its own data. */
export class Predictor {
  /** For each estimate, its term's values. The intercept has none. */
  readonly columns: (ArrayLike<number> | undefined)[];
  readonly outsideOption: boolean;

  constructor(
    sample: Sample,
    private readonly estimates: EstimatedTerm[],
  ) {
    this.columns = estimates.map((estimate) => sample.terms.find(({ name }) => name === estimate.name)?.values);
    this.outsideOption = estimates.some(({ name }, j) => name === INTERCEPT && !this.columns[j]);
  }

  /** Of the rows of one choice. */
  probabilities(rows: Int32Array): Float64Array {
    const utilities = new Float64Array(rows.length);
    for (const [j, { coefficient }] of this.estimates.entries())
      for (let i = 0; i < rows.length; i++)
        (utilities[i] as number) += coefficient * (this.columns[j]?.[rows[i] as number] ?? 1);
    return softmax(utilities, this.outsideOption);
  }
}
