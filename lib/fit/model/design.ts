import { InvalidInputError } from "../../base/errors.js";
import type { Groups, Term } from "../data/sample.js";
import { nothingShare, sizeOf } from "../data/sample.js";
import { quoted } from "../table/cells.js";

const MEDIAN_SAMPLE = 5000;

export const INTERCEPT = "intercept";

/**
 * Both models as one: each choice is a list of the alternatives that were passed over, each as its features less those
 * of the chosen one. Buying nothing has all features 0. In this form, choices that are nearly certain lose no precision.
 */
export interface Design {
  names: string[];
  /** One row of `names.length` values for each alternative that was passed over. */
  differences: Float64Array;
  /** The first row of each choice, and at last the number of rows. */
  starts: Int32Array;
  /** For each choice, how many identical choices it stands for. */
  weights?: Float64Array;
  /** For counts and rates: each unchosen row's share of its choice's weight. */
  shares?: Float64Array;
}

/** A term enters the design as (value - centre) / spread. */
export interface Scale {
  centre: number;
  spread: number;
}

/** The median, not the mean, so that centring is robust to outliers. */
function centreOf({ values }: Term, rows: Int32Array): number {
  const length = Math.min(rows.length, MEDIAN_SAMPLE);
  const sample = Float64Array.from(
    { length },
    (_, i) => values[rows[Math.floor((i * rows.length) / length)] as number] as number,
  );
  return sample.sort()[length >> 1] as number;
}

/** Returns each column's largest magnitude. With an `outside` option, the first column is the intercept's. */
function fill(
  differences: Float64Array,
  terms: Term[],
  centres: number[],
  groups: Groups,
  outside: boolean,
): Float64Array {
  const { rows, starts, chosen } = groups;
  const columns = terms.map(({ values }) => values);
  const first = Number(outside);
  const largest = new Float64Array(first + terms.length).fill(1, 0, first);
  let cell = 0;
  for (let g = 0; g < chosen.length; g++) {
    const picked = chosen[g] as number;
    for (let at = starts[g] as number; at < (starts[g + 1] as number); at++) {
      // The outside option takes the chosen row's slot, unless it was the choice.
      if (at === picked && !outside) continue;
      if (outside) differences[cell++] = Number(at !== picked) - Number(picked >= 0);
      for (let j = 0; j < columns.length; j++) {
        const values = columns[j] as Term["values"];
        const centre = centres[j] as number;
        const passedOver = at === picked ? centre : (values[rows[at] as number] as number);
        const difference = passedOver - (picked < 0 ? centre : (values[rows[picked] as number] as number));
        differences[cell++] = difference;
        if (Math.abs(difference) > (largest[first + j] as number)) largest[first + j] = Math.abs(difference);
      }
    }
  }
  return largest;
}

/** In the order of `fill`. */
function sharesOfRows(groups: Groups, shares: Float64Array, outside: boolean): Float64Array {
  const result = shares.slice();
  for (const [g, at] of groups.chosen.entries()) if (at >= 0) result[at] = outside ? nothingShare(groups, g) : -1;
  return outside ? result : result.filter((share) => share >= 0);
}

/** With an `outside` option, an intercept goes before the terms, and absorbs their centring. */
export function buildDesign(terms: Term[], groups: Groups, outside: boolean): { design: Design; scales: Scale[] } {
  const names = [...(outside ? [INTERCEPT] : []), ...terms.map(({ name }) => name)];
  const starts = outside ? groups.starts : groups.starts.map((start, g) => start - g);
  const differences = new Float64Array((starts.at(-1) as number) * names.length);
  const centres = terms.map((term) => (outside ? centreOf(term, groups.rows) : 0));
  const spreads = fill(differences, terms, centres, groups, outside);
  const scales = names.map((name, j): Scale => {
    const spread = spreads[j] as number;
    if (spread > 0 && Number.isFinite(spread)) return { centre: centres[j - Number(outside)] ?? 0, spread };
    const cause = spread ? "has values too large to compute with" : `is constant${outside ? "" : " within each group"}`;
    throw new InvalidInputError(
      `the feature ${quoted(name)} ${cause}, so its effect cannot be measured; leave it out of --features`,
    );
  });
  for (let cell = 0; cell < differences.length; )
    for (let j = 0; j < spreads.length; j++) (differences[cell++] as number) /= spreads[j] as number;
  const shares = groups.shares && sharesOfRows(groups, groups.shares, outside);
  return { design: { names, differences, starts, weights: groups.weights, shares }, scales };
}

/** Every `stride`th choice. */
export function everyNthChoice({ names, differences, starts, weights, shares }: Design, stride: number): Design {
  const kept = Array.from({ length: Math.floor((starts.length - 1) / stride) }, (_, i) => i * stride);
  const newStarts = new Int32Array(kept.length + 1);
  for (const [i, g] of kept.entries()) newStarts[i + 1] = (newStarts[i] as number) + sizeOf({ starts }, g);
  const size = names.length;
  const copied = new Float64Array((newStarts.at(-1) as number) * size);
  for (const [i, g] of kept.entries()) {
    const rows = differences.subarray((starts[g] as number) * size, (starts[g + 1] as number) * size);
    copied.set(rows, (newStarts[i] as number) * size);
  }
  const keptWeights = weights && Float64Array.from(kept, (g) => weights[g] as number);
  const keptShares = shares && Float64Array.from(kept.flatMap((g) => [...shares.subarray(starts[g], starts[g + 1])]));
  return { names, differences: copied, starts: newStarts, weights: keptWeights, shares: keptShares };
}
