import type { Groups } from "../data/sample.js";
import { nothingShare, shareAt } from "../data/sample.js";

// Makes other groups from given ones.

interface Choice {
  rows: number[];
  shares: number[];
  weight: number;
  /** The group that it comes from. */
  source: number;
}

/** For each group, the position of its most chosen row, or -1 if most bought nothing. */
export function mostChosen(groups: Omit<Groups, "chosen"> & { shares: Float64Array }): Groups {
  const { starts, shares } = groups;
  const result = { ...groups, chosen: new Int32Array(starts.length - 1).fill(-1) };
  for (let g = 0; g + 1 < starts.length; g++) {
    let most = nothingShare(result, g);
    for (let at = starts[g] as number; at < (starts[g + 1] as number); at++) {
      if ((shares[at] as number) <= most) continue;
      most = shares[at] as number;
      result.chosen[g] = at;
    }
  }
  return result;
}

function regroup(groups: Groups, replace: (choice: Choice) => Choice[]): Groups {
  const choices = Array.from(groups.chosen).flatMap((_, g) => {
    const first = groups.starts[g] as number;
    const rows = Array.from(groups.rows.subarray(first, groups.starts[g + 1]));
    return replace({
      rows,
      shares: rows.map((_, i) => shareAt(groups, g, first + i)),
      weight: groups.weights?.[g] ?? 1,
      source: g,
    });
  });
  const starts = new Int32Array(choices.length + 1);
  for (const [g, { rows }] of choices.entries()) starts[g + 1] = (starts[g] as number) + rows.length;
  const inherit = (codes?: Int32Array): Int32Array | undefined =>
    codes && renumbered(choices.map(({ source }) => codes[source] as number));
  const result = mostChosen({
    starts,
    rows: Int32Array.from(choices.flatMap(({ rows }) => rows)),
    shares: Float64Array.from(choices.flatMap(({ shares }) => shares)),
    weights: Float64Array.from(choices, ({ weight }) => weight),
    persons: inherit(groups.persons),
    clusters: inherit(groups.clusters),
  });
  return result.shares?.every(Number.isInteger) ? { ...result, shares: undefined } : result;
}

/** Numbers the codes from 0, without gaps. */
export function renumbered(codes: readonly number[]): Int32Array {
  const numbers = new Map<number, number>();
  return Int32Array.from(codes, (code) => {
    if (!numbers.has(code)) numbers.set(code, numbers.size);
    return numbers.get(code) as number;
  });
}

/** Whoever chose a row that goes has bought nothing. */
export const withoutRows = (groups: Groups, goes: (row: number) => boolean): Groups =>
  regroup(groups, (choice) => {
    const rows = choice.rows.filter((row) => !goes(row));
    return rows.length === 0
      ? []
      : [{ ...choice, rows, shares: choice.shares.filter((_, i) => !goes(choice.rows[i] as number)) }];
  });

/** One weighted choice for each thing that was chosen. Latent classes need this, since each buyer has a class of their own. */
export const splitByChoice = (groups: Groups): Groups =>
  regroup(groups, (choice) =>
    [...choice.shares, nothingShare(groups, choice.source)].flatMap((share, picked) =>
      share > 0
        ? { ...choice, shares: choice.rows.map((_, i) => Number(i === picked)), weight: choice.weight * share }
        : [],
    ),
  );
