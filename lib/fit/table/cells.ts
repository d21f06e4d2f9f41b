import { InvalidInputError } from "../../base/errors.js";
import { printable } from "../../base/text/redact.js";
import type { Splitter } from "./splitter.js";

const SPREADSHEET_ERRORS = ["#n/a", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"];
const MISSING = new Set(["", "na", "n/a", "<na>", "nan", "null", "none", ...SPREADSHEET_ERRORS]);

/** Quotes are left on a cell when a space stands before them. Ctrl-Z ends some DOS files. */
export const cleanCell = (cell: string): string =>
  cell
    .replaceAll("\x1a", "")
    .trim()
    .replace(/^(["'])\s*(.*?)\s*\1$/s, "$2");

export const isMissing = (cleaned: string): boolean => MISSING.has(cleaned.toLowerCase());

/** Among labels, `None` is one like any other, as for a promotion. */
export const isMissingLabel = (cleaned: string): boolean => isMissing(cleaned) && cleaned.toLowerCase() !== "none";

export const quoted = (text: string): string => `"${printable(text, 60)}"`;

export const cellError = (line: number, column: string, cause: string): InvalidInputError =>
  new InvalidInputError(`line ${line}, column ${quoted(column)}: ${cause}`);

/** The table, or a column of it, is not there. In a workbook it may be on another sheet. */
export class MissingTableError extends InvalidInputError {}

/** Collects one column's cells. */
export interface Column {
  readonly name: string;

  /** Returns false if the cell is blank or NA. */
  add(row: number, cells: Splitter, line: number): boolean;
}
