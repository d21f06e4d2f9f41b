import { InvalidInputError } from "../base/errors.js";
import { featureNames, findFeature, MERCHANT_PREFIX } from "../demand/choice/features.js";
import { formGroups, personsOf } from "./groups.js";
import type { FitRequest } from "./request.js";
import type { Groups, Remarks, Sample } from "./sample.js";
import { selectFeatures } from "./selection.js";
import { cellError, quoted } from "./table/cells.js";
import type { Header } from "./table/header.js";
import type { Labels } from "./table/label-column.js";
import { combineLabels } from "./table/label-column.js";
import type { NumberColumn } from "./table/number-column.js";
import type { RowFilter, Rows } from "./table/read-rows.js";
import type { Table } from "./table/table.js";
import { openTable } from "./table/table.js";
import { constantTerms, featureTerms } from "./terms.js";
import { outcomeWarnings, TEXT_OUTCOME_HINT } from "./wide-data.js";

// A sample from one table, with a row for each alternative and a column for the outcome.

const namesIn = (list = ""): string[] => list.split(",").flatMap((name) => name.trim() || []);

function defaultFeatures(header: Header, taken: (string | undefined)[], constants?: string): string[] {
  const used = taken.flatMap((name) => (name === undefined ? [] : header.positionOf(name)));
  const found = header.names.flatMap((name, position) => {
    const known =
      header.meaningOf(position, featureNames) ?? (name.startsWith(MERCHANT_PREFIX) && findFeature(name) && name);
    // `static` is the intercept under another name.
    return known && known !== "static" && !used.includes(position) ? known : [];
  });
  if (found.length > 0 || constants) return found;
  throw new InvalidInputError(
    `line ${header.line}: no column is a known feature (${featureNames.join(", ")}); pass --features`,
  );
}

/** The other cells of a row that was not available are not read, but for the outcome, which must agree. */
function unavailableRows(available: NumberColumn, outcome: NumberColumn): RowFilter {
  return (row, cells, line) => {
    if (!available.add(row, cells, line) || available.values[row] !== 0) return false;
    if (outcome.add(row, cells, line) && (outcome.values[row] as number) > 0)
      throw cellError(line, available.name, "the row was chosen, so it must have been available");
    return true;
  };
}

/** Counted as if each row were repeated by its weight. One whose weight is missing counts once. */
function countDropped(read: Rows, groups: Groups, weight?: NumberColumn): number {
  if (!weight) return read.count - groups.rows.length;
  const used = new Uint8Array(read.count);
  for (const row of groups.rows) used[row] = 1;
  const countOf = (row: number): number =>
    Math.max(0, weight.values[row] as number) || (read.incomplete[row] as number);
  return used.reduce((total, isUsed, row) => total + (isUsed ? 0 : countOf(row)), 0);
}

function droppedWarnings({ firstGap, count, lines }: Rows, dropped: number, group?: Labels): string[] {
  if (!firstGap) return [];
  const first = `first on line ${firstGap.line} in column ${quoted(firstGap.column)}`;
  const warnings = [`${dropped} row(s) were dropped for a blank or NA${group ? " in their group" : ""}, ${first}`];
  const stray = group?.codes.subarray(0, count).indexOf(-1) ?? -1;
  if (stray >= 0)
    warnings.push(`line ${lines[stray]} names no group, so the group that it belongs to may lack an alternative`);
  return warnings;
}

function sampleOf(table: Table, request: FitRequest & { outcome: string }, remarks: Remarks): Sample {
  const { header } = table;
  const labelsOf = (name?: string): Labels | undefined => (name === undefined ? undefined : table.labels(name));
  const outcome = table.numbers(request.outcome);
  outcome.textHint = TEXT_OUTCOME_HINT;
  const groupNames = request.group && header.has(request.group) ? [request.group] : namesIn(request.group);
  const [firstPart, ...otherParts] = groupNames.map((name): Labels => table.labels(name));
  const [constants, person] = [labelsOf(request.constants), labelsOf(request.person)];
  const weight = request.weight === undefined ? undefined : table.numbers(request.weight);
  const skips =
    request.available === undefined ? undefined : unavailableRows(table.numbers(request.available), outcome);
  const taken = [request.outcome, ...groupNames, request.constants, request.weight, request.available, request.person];
  const names = request.features ?? defaultFeatures(header, taken, request.constants);
  if (!request.features) remarks.notes.push(`Features, from the columns: ${names.join(", ") || "none"}.`);
  const selection = selectFeatures(table, names, firstPart !== undefined);

  const read = table.read(request.decimal, remarks.warnings, skips);
  remarks.warnings.push(...outcomeWarnings(header, outcome));
  const group = firstPart && otherParts.reduce((all, part) => combineLabels(all, part, read.count), firstPart);
  const groups = formGroups(read, { outcome, group, weight });
  const dropped = countDropped(read, groups, weight);
  remarks.warnings.unshift(...droppedWarnings(read, dropped, group));
  const indicators = constants ? constantTerms(table, constants, groups, request.base, remarks) : [];
  const terms = [...featureTerms(selection, groups, read.count), ...indicators];
  if (table.file.encoding === "windows-1252" && terms.some(({ name }) => /[^ -~]/.test(name))) {
    remarks.notes.push("The file is not UTF-8 and was read as Windows-1252; if a name looks wrong, save it as UTF-8.");
  }
  return {
    terms,
    groups,
    conditional: group !== undefined,
    persons: person && personsOf(read, groups, person),
    dropped,
  };
}

export async function readChoiceTable(
  path: string,
  request: FitRequest & { outcome: string },
  remarks: Remarks,
): Promise<Sample> {
  const { outcome, group, constants, weight, available, person, features = [], column = {} } = request;
  const named = [outcome, constants, weight, available, person, ...namesIn(group), ...Object.values(column)];
  const table = await openTable(path, [...named, ...features, ...featureNames]);
  for (const [field, name] of Object.entries(column)) table.header.alias(field, name);
  return sampleOf(table, request, remarks);
}
