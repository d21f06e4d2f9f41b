import { InvalidInputError } from "../../base/errors.js";
import type { Groups } from "../groups.js";
import { quoted } from "../table/cells.js";
import type { Term } from "../terms.js";

const MEDIAN_SAMPLE = 5000;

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
}

/** A term enters the design as (value - centre) / spread. */
export interface Scale {
  centre: number;
  spread: number;
}

export const INTERCEPT: Term = { name: "intercept", valueAt: () => 1 };

/** The median, not the mean, so that one wild value does not make all the others look alike. */
function centreOf({ valueAt }: Term, rows: Int32Array): number {
  const length = Math.min(rows.length, MEDIAN_SAMPLE);
  const sample = Float64Array.from({ length }, (_, i) =>
    valueAt(rows[Math.floor((i * rows.length) / length)] as number),
  );
  return sample.sort()[length >> 1] as number;
}

/** Fills column `j`, and returns its largest magnitude. */
function fillColumn(
  { names, differences }: Design,
  j: number,
  term: Term,
  centre: number,
  groups: Groups,
  outside: boolean,
): number {
  const { rows, starts, chosen } = groups;
  let cell = j;
  let largest = 0;
  for (let g = 0; g < chosen.length; g++) {
    const picked = chosen[g] as number;
    const reference = picked < 0 ? 0 : term.valueAt(rows[picked] as number) - centre;
    for (let at = starts[g] as number; at < (starts[g + 1] as number); at++) {
      // The chosen row's place goes to buying nothing, if that was passed over.
      if (at === picked && !outside) continue;
      const difference = (at === picked ? 0 : term.valueAt(rows[at] as number) - centre) - reference;
      differences[cell] = difference;
      largest = Math.max(largest, Math.abs(difference));
      cell += names.length;
    }
  }
  return largest;
}

/** With an `outside` option, the first term must be `INTERCEPT`, which absorbs the centring. */
export function buildDesign(terms: Term[], groups: Groups, outside: boolean): { design: Design; scales: Scale[] } {
  const starts = outside ? groups.starts : groups.starts.map((start, g) => start - g);
  const differences = new Float64Array((starts.at(-1) as number) * terms.length);
  const design = { names: terms.map(({ name }) => name), differences, starts };
  const scales = terms.map((term, j): Scale => {
    const centre = outside && term !== INTERCEPT ? centreOf(term, groups.rows) : 0;
    const spread = fillColumn(design, j, term, centre, groups, outside);
    if (spread === 0 || !Number.isFinite(spread)) {
      const cause = spread
        ? "has values too large to compute with"
        : `is constant${outside ? "" : " within each group"}`;
      throw new InvalidInputError(
        `the feature ${quoted(term.name)} ${cause}, so its effect cannot be measured; leave it out of --features`,
      );
    }
    for (let cell = j; cell < differences.length; cell += terms.length) (differences[cell] as number) /= spread;
    return { centre, spread };
  });
  return { design, scales };
}
