import { InvalidInputError } from "../base/errors.js";
import type { Groups } from "./sample.js";
import { cellError, quoted } from "./table/cells.js";
import { type Labels, labelAt } from "./table/label-column.js";
import type { NumberColumn } from "./table/number-column.js";
import type { Rows } from "./table/read-rows.js";

export interface GroupColumns {
  outcome: NumberColumn;
  /** Without it, each row is a choice of its own. */
  group?: Labels;
  weight?: NumberColumn;
  person?: Labels;
}

const SEVERAL_COLUMNS = "if it takes several columns to name a choice, pass them all, as in --group person,task";

/** A counting sort, since a group's rows need not be adjacent. Incomplete groups, and those of weight 0, are left out. */
function sortIntoGroups({ count, incomplete }: Rows, { group, weight }: GroupColumns): Pick<Groups, "rows" | "starts"> {
  const codeOf = (row: number): number => (group ? (group.codes[row] as number) : row);
  const sizes = new Int32Array(group?.labels.length ?? count);
  const weighs = new Uint8Array(sizes.length);
  for (let row = 0; row < count; row++) {
    if (codeOf(row) < 0) continue;
    (sizes[codeOf(row)] as number)++;
    if (weight?.values[row] !== 0) weighs[codeOf(row)] = 1;
  }
  for (let row = 0; row < count; row++)
    if (codeOf(row) >= 0 && (incomplete[row] || !weighs[codeOf(row)])) sizes[codeOf(row)] = 0;

  const next = new Int32Array(sizes.length);
  const starts = new Int32Array(sizes.length + 1);
  let kept = 0;
  for (let code = 0; code < sizes.length; code++) {
    next[code] = starts[kept] as number;
    if (sizes[code]) starts[++kept] = (next[code] as number) + (sizes[code] as number);
  }
  const rows = new Int32Array(starts[kept] as number);
  for (let row = 0; row < count; row++) if (sizes[codeOf(row)]) rows[(next[codeOf(row)] as number)++] = row;
  return { rows, starts: starts.subarray(0, kept + 1) };
}

/** For each group, the value that all of its rows must share. */
function sharedValues(
  read: Rows,
  { rows, starts }: Groups,
  name: string,
  values: ArrayLike<number>,
  rule: string,
): number[] {
  return Array.from(starts.subarray(0, -1), (start, g) => {
    const first = rows[start] as number;
    const other = rows.subarray(start, starts[g + 1]).find((row) => values[row] !== values[first]);
    if (other === undefined) return values[first] as number;
    throw cellError(
      read.lines[other] as number,
      name,
      `differs from line ${read.lines[first]} of the same group; ${rule}`,
    );
  });
}

function weightsOf(read: Rows, groups: Groups, { name, values }: NumberColumn): Float64Array {
  const negative = groups.rows.find((row) => (values[row] as number) < 0);
  if (negative !== undefined) throw cellError(read.lines[negative] as number, name, "a weight cannot be negative");
  return Float64Array.from(sharedValues(read, groups, name, values, "a weight stands for the whole choice"));
}

/** Numbers the persons from 0, without the gaps that dropped rows leave. */
export function personsOf(read: Rows, groups: Groups, { name, codes }: Labels): Int32Array {
  const numbers = new Map<number, number>();
  return Int32Array.from(sharedValues(read, groups, name, codes, SEVERAL_COLUMNS), (code) => {
    if (!numbers.has(code)) numbers.set(code, numbers.size);
    return numbers.get(code) as number;
  });
}

export function formGroups(read: Rows, columns: GroupColumns): Groups {
  const { outcome, group, weight } = columns;
  const { rows, starts } = sortIntoGroups(read, columns);
  if (rows.length === 0 && read.firstGap) {
    throw cellError(read.firstGap.line, read.firstGap.column, "is blank or NA, and no complete data is left to fit");
  }
  if (rows.length === 0) throw new InvalidInputError("every weight is 0");
  const chosen = new Int32Array(starts.length - 1).fill(-1);
  let sales = 0;
  for (let g = 0; g < chosen.length; g++) {
    for (let at = starts[g] as number; at < (starts[g + 1] as number); at++) {
      const row = rows[at] as number;
      if (!((outcome.values[row] as number) > 0)) continue;
      if (group && chosen[g] !== -1) {
        const other = read.lines[rows[chosen[g] as number] as number];
        const cause = `${group.name} ${quoted(labelAt(group, row))} has two chosen rows; the other is line ${other}`;
        throw cellError(read.lines[row] as number, outcome.name, `${cause}; ${SEVERAL_COLUMNS}`);
      }
      chosen[g] = at;
      sales++;
    }
  }
  if (sales === 0 || sales === rows.length) {
    const cause = `${sales === 0 ? "no" : "every"} row is a sale, so the outcome is constant and there is nothing to learn`;
    throw new InvalidInputError(`column ${quoted(outcome.name)}: ${cause}`);
  }
  const groups = { rows, starts, chosen };
  return weight ? { ...groups, weights: weightsOf(read, groups, weight) } : groups;
}
