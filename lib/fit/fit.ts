import { LARGEST } from "../base/fields.js";
import { featureNames, findFeature } from "../demand/choice/features.js";
import { utilityWarnings } from "../demand/choice/logit.js";
import type { BehaviorEntry } from "../demand/settings/schema.js";
import { formGroups } from "./groups.js";
import { INTERCEPT } from "./model/design.js";
import { estimate, type Model } from "./model/estimate.js";
import type { FitRequest } from "./request.js";
import { refuseLargeModel, type Selection, selectColumns } from "./selection.js";
import { quoted } from "./table/cells.js";
import { settleDecimalMarks } from "./table/decimal-mark.js";
import { findHeader } from "./table/header.js";
import { NumberColumn } from "./table/number-column.js";
import { type Rows, readRows } from "./table/read-rows.js";
import { openTextFile } from "./table/text-file.js";
import { constantTerms, featureTerms } from "./terms.js";

export interface Fit extends Model {
  observations: number;
  dropped: number;
  /** How many choices a conditional logit was fitted on. */
  groups?: number;
  behavior: BehaviorEntry | null;
  /** What was decided for the user. */
  notes: string[];
  warnings: string[];
}

function asBehavior({ terms, outsideOption }: Model, conditional: boolean): Pick<Fit, "behavior" | "warnings"> {
  const obstacles = terms.flatMap(({ name, coefficient }) => {
    if (name !== INTERCEPT.name && !findFeature(name))
      return [`${quoted(name)} is not a feature that visits can compute`];
    return Math.abs(coefficient) > LARGEST ? [`the coefficient on ${quoted(name)} is too large for a setting`] : [];
  });
  if (obstacles.length > 0)
    return { behavior: null, warnings: obstacles.map((text) => `${text}, so there is no behavior`) };
  const coefficients = Object.fromEntries(terms.map(({ name, coefficient }) => [name, coefficient]));
  const behavior = conditional
    ? { name: "multinomial_logit", amount: 100, settings: { coefficients, outside_option: outsideOption } }
    : { name: "logit_coefficients", amount: 100, settings: { coefficients } };
  return { behavior, warnings: utilityWarnings({ coefficients, scaling: {} }) };
}

function droppedWarnings({ firstGap, count, lines }: Rows, dropped: number, { group }: Selection): string[] {
  if (!firstGap) return [];
  const first = `first on line ${firstGap.line} in column ${quoted(firstGap.column)}`;
  const warnings = [`${dropped} row(s) were dropped for a blank or NA${group ? " in their group" : ""}, ${first}`];
  const stray = group?.codes.subarray(0, count).indexOf(-1) ?? -1;
  if (stray >= 0)
    warnings.push(`line ${lines[stray]} names no group, so the group that it belongs to may lack an alternative`);
  return warnings;
}

/** Throws an `InvalidInputError` unless the result is a converged fit. */
export async function fitFile(path: string, request: FitRequest): Promise<Fit> {
  const file = await openTextFile(path);
  const { outcome, group, constants, features = [] } = request;
  const named = [outcome, group, constants, ...features, ...featureNames].filter((name) => name !== undefined);
  const header = findHeader(file.head, named);
  const selection = selectColumns(header, request, file.lineCount);
  const rows = await readRows(file, header, selection.columns);
  const numberColumns = selection.columns.filter((column) => column instanceof NumberColumn);
  const decimalWarnings = settleDecimalMarks(numberColumns, header.delimiter, request.decimal);

  const groups = formGroups(rows, selection.outcome, selection.group);
  const indicators = selection.constants && constantTerms(selection.constants, groups, request.base);
  refuseLargeModel(groups.rows.length, selection.features.length + (indicators?.terms.length ?? 0));
  const model = estimate([...featureTerms(selection, groups), ...(indicators?.terms ?? [])], groups);

  const notes: string[] = [];
  const taken = selection.features.map(({ name }) => name).join(", ");
  if (!request.features) notes.push(`Features, from the columns: ${taken || "none"}.`);
  if (indicators) notes.push(`The base of ${constants} is ${quoted(indicators.base)}.`);
  if (file.encoding === "windows-1252" && model.terms.some(({ name }) => /[^ -~]/.test(name))) {
    notes.push("The file is not UTF-8 and was read as Windows-1252; if a name looks wrong, save it as UTF-8.");
  }
  const dropped = rows.count - groups.rows.length;
  const { behavior, warnings } = asBehavior(model, group !== undefined);
  return {
    ...model,
    observations: groups.rows.length,
    dropped,
    groups: selection.group && groups.chosen.length,
    behavior,
    notes,
    warnings: [...droppedWarnings(rows, dropped, selection), ...decimalWarnings, ...warnings],
  };
}
