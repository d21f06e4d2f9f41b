import { InvalidInputError } from "../base/errors.js";
import { cellError, quoted } from "./table/cells.js";
import type { LabelColumn } from "./table/label-column.js";
import type { NumberColumn } from "./table/number-column.js";
import type { Rows } from "./table/read-rows.js";

/** The choices that the complete rows describe. Without a group column, each row is a choice of its own. */
export interface Groups {
  /** The rows in use, group after group. */
  rows: Int32Array;
  /** Where each group starts in `rows`, and at last where the final one ends. */
  starts: Int32Array;
  /** For each group, the position in `rows` of the chosen row, or -1. */
  chosen: Int32Array;
}

/** A counting sort, since a group's rows need not be adjacent. */
function sortIntoGroups({ count, incomplete }: Rows, group: LabelColumn | undefined): Omit<Groups, "chosen"> {
  const codeOf = (row: number): number => (group ? (group.codes[row] as number) : row);
  const sizes = new Int32Array(group?.labels.length ?? count);
  for (let row = 0; row < count; row++) if (codeOf(row) >= 0) (sizes[codeOf(row)] as number)++;
  for (let row = 0; row < count; row++) if (codeOf(row) >= 0 && incomplete[row]) sizes[codeOf(row)] = 0;

  const next = new Int32Array(sizes.length);
  const starts = new Int32Array(sizes.length + 1);
  let kept = 0;
  for (const [code, size] of sizes.entries()) {
    next[code] = starts[kept] as number;
    if (size > 0) starts[++kept] = (next[code] as number) + size;
  }
  const rows = new Int32Array(starts[kept] as number);
  for (let row = 0; row < count; row++) if (sizes[codeOf(row)]) rows[(next[codeOf(row)] as number)++] = row;
  return { rows, starts: starts.subarray(0, kept + 1) };
}

export function formGroups(read: Rows, outcome: NumberColumn, group: LabelColumn | undefined): Groups {
  const { rows, starts } = sortIntoGroups(read, group);
  if (rows.length === 0 && read.firstGap) {
    throw cellError(read.firstGap.line, read.firstGap.column, "is blank or NA, and no complete data is left to fit");
  }
  const chosen = new Int32Array(starts.length - 1).fill(-1);
  for (let g = 0; g < chosen.length; g++) {
    for (let at = starts[g] as number; at < (starts[g + 1] as number); at++) {
      const row = rows[at] as number;
      if (!((outcome.values[row] as number) > 0)) continue;
      const earlier = rows[chosen[g] as number];
      if (earlier !== undefined && group) {
        const cause = `${group.name} ${quoted(group.labelAt(row))} has two chosen rows; the other is line ${read.lines[earlier]}`;
        throw cellError(read.lines[row] as number, outcome.name, cause);
      }
      chosen[g] = at;
    }
  }
  const sales = chosen.reduce((count, at) => count + Number(at >= 0), 0);
  if (sales === 0 || sales === rows.length) {
    const cause = `${sales === 0 ? "no" : "every"} row is a sale, so the outcome is constant and there is nothing to learn`;
    throw new InvalidInputError(`column ${quoted(outcome.name)}: ${cause}`);
  }
  return { rows, starts, chosen };
}
