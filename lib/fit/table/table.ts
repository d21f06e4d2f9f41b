import { describeFileError, InvalidInputError } from "../../base/errors.js";
import { listed } from "../../base/text/list.js";
import { sheetsOf } from "./bytes.js";
import { type Column, MissingTableError, quoted } from "./cells.js";
import { settleDecimalMarks } from "./decimal-mark.js";
import { findHeader, type Header } from "./header.js";
import { LabelColumn } from "./label-column.js";
import { type DecimalMark, NumberColumn } from "./number-column.js";
import { type RowRules, type Rows, readRows } from "./read-rows.js";
import { openTextFile, type TextFile } from "./text-file.js";
import { TimeColumn } from "./time-column.js";
import { labelledTotalsLine, totalsWarning } from "./totals.js";

const MAX_TWINS_NAMED = 3;

/** Without case, width, spacing and punctuation. Marks that are part of a number stay, so that 1.5 is not 15. */
const looseKey = (label: string): string =>
  label
    .normalize("NFKC")
    .toLowerCase()
    .replace(/\s+/g, "")
    .replace(/\p{P}+/gu, (marks, at: number, text: string) => {
      const isInNumber = /\d/.test(text[at + marks.length] ?? "") && (at === 0 || /\d/.test(text[at - 1] as string));
      return isInNumber ? "." : "";
    });

/** Labels that a person would take for one. */
function twinWarnings({ name, labels }: LabelColumn): string[] {
  // Saves time on a column of ids.
  if (labels.every((label) => /^\d+$/.test(label))) return [];
  const spellings = new Map<string, string[]>();
  for (const label of labels) {
    const key = looseKey(label);
    spellings.set(key, [...(spellings.get(key) ?? []), label].slice(0, MAX_TWINS_NAMED));
  }
  const twins = [...spellings.values()].filter((alike) => alike.length > 1).slice(0, MAX_TWINS_NAMED);
  const named = twins.map((alike) => alike.map(quoted).join(" and ")).join("; ");
  return named
    ? [
        `column ${quoted(name)} has labels that differ only in case or spacing, or in punctuation or width, and count as different: ${named}`,
      ]
    : [];
}

/** A file of which only the columns that are asked for are read. They fill when `read` is called. */
export class Table {
  private readonly columns = new Map<string, Column>();
  private readonly optional: Column[] = [];

  constructor(
    readonly file: TextFile,
    readonly header: Header,
  ) {}

  /** `otherNames` are what else the user may have meant. */
  numbers(name: string, otherNames?: readonly string[]): NumberColumn {
    return this.column(NumberColumn, this.header.withoutAlias(name), this.header.positionOf(name, otherNames));
  }

  labels(name: string): LabelColumn {
    return this.column(LabelColumn, name, this.header.positionOf(name));
  }

  times(name: string): TimeColumn {
    return this.column(TimeColumn, this.header.withoutAlias(name), this.header.positionOf(name));
  }

  /** A column that is of use if it is there. Unless it has been asked for before, a blank in it drops no row. */
  ifPresent<T extends Column>(name: string, read: (name: string) => T): T | undefined {
    if (!this.header.has(name)) return undefined;
    const known = this.columns.size;
    const column = read.call(this, name);
    if (this.columns.size > known) this.optional.push(column);
    return column;
  }

  /** A blank in it drops no row, and is read as NaN. */
  allowBlanks(column: NumberColumn): NumberColumn {
    column.values.fill(Number.NaN);
    this.optional.push(column);
    return column;
  }

  /** Adds to `warnings` what may have been misread. */
  read(decimal: DecimalMark | undefined, warnings: string[], rules: RowRules = {}): Rows {
    const columns = [...this.columns.values()];
    const rows = readRows(this.file, this.header, columns, { ...rules, optional: this.optional });
    const numbers = columns.filter((column) => column instanceof NumberColumn);
    warnings.push(
      ...settleDecimalMarks(numbers, this.header.delimiter, decimal),
      ...columns.filter((column) => column instanceof LabelColumn).flatMap(twinWarnings),
    );
    return rows;
  }

  private column<T extends Column>(
    Kind: new (name: string, position: number, capacity: number) => T,
    name: string,
    position: number,
  ): T {
    const key = `${Kind.name} ${position}`;
    const column = (this.columns.get(key) as T | undefined) ?? new Kind(name, position, this.file.lineCount);
    this.columns.set(key, column);
    return column;
  }
}

/** The header is the line with the most `expected` names. */
export async function openTable(
  path: string,
  expected: readonly (string | undefined)[],
  warnings: string[],
  sheet?: string,
): Promise<Table> {
  const file = await openTextFile(path, sheet);
  const header = findHeader(
    file.head,
    expected.filter((name) => name !== undefined),
  );
  const totalsLine = labelledTotalsLine(file, header);
  if (totalsLine) warnings.push(totalsWarning(totalsLine));
  return new Table({ ...file, totalsLine }, header);
}

async function otherSheetsHint(path: string): Promise<string> {
  const sheets = (await sheetsOf(path)).map(quoted);
  return sheets.length > 1 ? `. The workbook has the ${listed("sheet", sheets)}; --sheet names the one to read` : "";
}

/** Has any error name the file. */
export const inFile = <T>(path: string, work: () => Promise<T>): Promise<T> =>
  work().catch(async (error) => {
    const hint = error instanceof MissingTableError ? await otherSheetsHint(path) : "";
    throw new InvalidInputError(`${path}: ${describeFileError(error)}${hint}`);
  });
