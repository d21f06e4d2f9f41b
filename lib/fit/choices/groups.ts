import { InvalidInputError } from "../../base/errors.js";
import type { Groups } from "../data/sample.js";
import { nothingShare, sizeOf } from "../data/sample.js";
import { cellError, quoted } from "../table/cells.js";
import { type Labels, labelAt } from "../table/label-column.js";
import type { NumberColumn } from "../table/number-column.js";
import type { Rows } from "../table/read-rows.js";
import { mostChosen, renumbered, withoutRows } from "./regroup.js";

export interface GroupColumns {
  outcome: NumberColumn;
  /** Whether `outcome` holds the units sold. */
  countsUnits: boolean;
  visitors?: NumberColumn;
  /** Without it, each row is a choice of its own. */
  group?: Labels;
  weight?: NumberColumn;
  person?: Labels;
  cluster?: Labels;
}

/** No choice model fits such data, but the count model does. */
export class MoreUnitsThanVisitorsError extends InvalidInputError {}

type Rivals = Pick<Groups, "rows" | "starts">;

/** Shares that were rounded may miss a sum of 1 by this much each. */
const SHARE_ROUNDING = 0.005;

const SEVERAL_COLUMNS = "if it takes several columns to name a choice, pass them all, as in --group person,task";

/** A counting sort, since a group's rows need not be adjacent. Incomplete groups, and those of weight 0, are left out. */
function sortIntoGroups(
  { count, incomplete }: Rows,
  { group, weight, visitors, outcome, countsUnits }: GroupColumns,
): Rivals {
  const codeOf = (row: number): number => (group ? (group.codes[row] as number) : row);
  const sizes = new Int32Array(group?.labels.length ?? count);
  const weighs = new Uint8Array(sizes.length);
  for (let row = 0; row < count; row++) {
    if (codeOf(row) < 0) continue;
    (sizes[codeOf(row)] as number)++;
    const isEmpty = countsUnits && outcome.values[row] === 0 && !visitors?.values[row];
    if (weight?.values[row] !== 0 && !isEmpty) weighs[codeOf(row)] = 1;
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
  { rows, starts }: Rivals,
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

export function refuseNegative(
  read: Rows,
  { rows }: Pick<Rivals, "rows">,
  { name, values }: NumberColumn,
  what: string,
  remedy = "",
): void {
  for (let i = 0; i < rows.length; i++)
    if ((values[rows[i] as number] as number) < 0)
      throw cellError(read.lines[rows[i] as number] as number, name, `${what} cannot be negative${remedy}`);
}

function amountsOf(read: Rows, rivals: Rivals, column: NumberColumn, what: string): Float64Array {
  refuseNegative(read, rivals, column, what);
  return Float64Array.from(
    sharedValues(read, rivals, column.name, column.values, `${what} stands for the whole choice`),
  );
}

function singleChoices(read: Rows, { rows, starts }: Rivals, { outcome, group }: GroupColumns): Groups {
  const chosen = new Int32Array(starts.length - 1).fill(-1);
  for (let g = 0; g < chosen.length; g++) {
    for (let at = starts[g] as number; at < (starts[g + 1] as number); at++) {
      const row = rows[at] as number;
      if (!((outcome.values[row] as number) > 0)) continue;
      if (group && chosen[g] !== -1) {
        const other = read.lines[rows[chosen[g] as number] as number];
        const cause = `${group.name} ${quoted(labelAt(group, row))} has two chosen rows; the other is line ${other}`;
        throw cellError(
          read.lines[row] as number,
          outcome.name,
          `${cause}; if these are units sold, pass --units in place of --outcome; ${SEVERAL_COLUMNS}`,
        );
      }
      chosen[g] = at;
    }
  }
  return { rows, starts, chosen };
}

/** The outcome of each row as a share of `wholeOf` its group, which gets the group's sum. */
function sharedChoices(rivals: Rivals, { values }: NumberColumn, wholeOf: (g: number, sum: number) => number): Groups {
  const { rows, starts } = rivals;
  const shares = Float64Array.from(rows, (row) => values[row] as number);
  const weights = new Float64Array(starts.length - 1);
  for (let g = 0; g < weights.length; g++) {
    const from = starts[g] as number;
    const to = starts[g + 1] as number;
    let sum = 0;
    for (let at = from; at < to; at++) sum += shares[at] as number;
    weights[g] = wholeOf(g, sum);
    for (let at = from; at < to; at++) (shares[at] as number) /= weights[g] as number;
  }
  return mostChosen({ ...rivals, shares, weights });
}

const lineOfGroup = (read: Rows, { rows, starts }: Rivals, g: number): number =>
  read.lines[rows[starts[g] as number] as number] as number;

function countedChoices(read: Rows, rivals: Rivals, { outcome, visitors, group }: GroupColumns): Groups {
  refuseNegative(read, rivals, outcome, "the units sold");
  const looked = visitors && amountsOf(read, rivals, visitors, "the number of visitors");
  return sharedChoices(rivals, outcome, (g, units) => {
    const whole = looked?.[g] ?? units;
    if (units <= whole) return whole;
    const cause = `${units} units${group ? " in this group" : ""} are more than its ${whole} visitors, who buy one each at most`;
    throw new MoreUnitsThanVisitorsError(cellError(lineOfGroup(read, rivals, g), outcome.name, cause).message);
  });
}

function ratedChoices(read: Rows, rivals: Rivals, { outcome, weight }: GroupColumns, firstRate: number): Groups {
  const { name, values } = outcome;
  if (!weight) {
    const remedy = "pass --weight with the number of visitors, or --units and --visitors in place of --outcome";
    throw cellError(
      read.lines[firstRate] as number,
      name,
      `${values[firstRate]} is a rate, which does not say of how many; ${remedy}`,
    );
  }
  refuseNegative(read, rivals, outcome, "a rate");
  const groups = sharedChoices(rivals, outcome, (g, sum) => {
    const slack = SHARE_ROUNDING * (sizeOf(rivals, g) - 1);
    if (sum > 1 + slack)
      throw cellError(
        lineOfGroup(read, rivals, g),
        name,
        `rates add up to ${sum}, and so to more than 1; percentages need a % sign`,
      );
    return sum >= 1 - Math.min(slack, 2 * SHARE_ROUNDING) ? sum : 1;
  });
  return { ...groups, weights: undefined };
}

function refuseConstantOutcome(groups: Groups, { name }: NumberColumn): void {
  const sells = groups.chosen.some((_, g) => nothingShare(groups, g) < 1);
  if (sells && groups.chosen.some((_, g) => sizeOf(groups, g) > 1 || nothingShare(groups, g) > 0)) return;
  const cause = `${sells ? "every" : "no"} row is a sale, so the outcome is constant and there is nothing to learn`;
  throw new InvalidInputError(`column ${quoted(name)}: ${cause}`);
}

export function formGroups(read: Rows, columns: GroupColumns): Groups {
  const { outcome, weight, person, cluster, countsUnits } = columns;
  const rivals = sortIntoGroups(read, columns);
  if (rivals.rows.length === 0 && read.firstGap) {
    throw cellError(read.firstGap.line, read.firstGap.column, "is blank or NA, and no complete data is left to fit");
  }
  if (rivals.rows.length === 0)
    throw new InvalidInputError(countsUnits ? "no row has units or visitors" : "every weight is 0");
  const firstRate = countsUnits
    ? undefined
    : rivals.rows.find((row) => (outcome.values[row] as number) > 0 && (outcome.values[row] as number) < 1);
  const choices = countsUnits
    ? countedChoices(read, rivals, columns)
    : firstRate === undefined
      ? singleChoices(read, rivals, columns)
      : ratedChoices(read, rivals, columns, firstRate);
  const codesOf = (labels: Labels | undefined, rule: string): Int32Array | undefined =>
    labels && renumbered(sharedValues(read, rivals, labels.name, labels.codes, rule));
  const weights =
    weight && amountsOf(read, rivals, weight, "a weight").map((value, g) => value * (choices.weights?.[g] ?? 1));
  const all = {
    ...choices,
    weights: weights ?? choices.weights,
    persons: codesOf(person, SEVERAL_COLUMNS),
    clusters: codesOf(cluster, "a choice belongs to one cluster"),
  };
  const { standsForNothing } = read;
  const groups = standsForNothing ? withoutRows(all, (row) => standsForNothing[row] === 1) : all;
  refuseConstantOutcome(groups, outcome);
  return groups;
}
