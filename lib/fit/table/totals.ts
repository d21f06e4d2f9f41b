import { cleanCell } from "./cells.js";
import type { Header } from "./header.js";
import type { NumberColumn } from "./number-column.js";
import type { Rows } from "./read-rows.js";
import { splitLine } from "./splitter.js";
import type { TextFile } from "./text-file.js";

// A spreadsheet often ends in a line of totals, which would be fitted as an outlier.

const TOTAL =
  /^((grand|overall) )?(totals?|totale|totaal|sum|summe|somme|suma|gesamt(summe|ergebnis)?|insgesamt|average|合计|総計|合計)( général| general)?( ?\(.*\))?:?$/iu;

const cellsOf = (line: string, { delimiter }: Header): string[] => splitLine(line, delimiter).map(cleanCell);

export const totalsWarning = (line: number): string => `line ${line} holds totals, and is left out`;

/** The number of the last line, if it is labelled as totals. A label that earlier rows have too is a brand's. */
export function labelledTotalsLine({ head, last }: TextFile, header: Header): number | undefined {
  const cells = cellsOf(last.text, header);
  const position = cells.findIndex((cell) => TOTAL.test(cell));
  const earlier = head.slice(header.line, last.line - 1);
  const isTotals =
    position >= 0 &&
    last.line > header.line &&
    !earlier.some((line) => cellsOf(line, header)[position] === cells[position]);
  return isTotals ? last.line : undefined;
}

/** Whether the last row has no label, but a blank, and as its outcome the sum of all the others. */
export function endsInBareTotals(
  { last }: TextFile,
  header: Header,
  { count, lines }: Rows,
  { values }: NumberColumn,
): boolean {
  if (lines[count - 1] !== last.line || !cellsOf(last.text, header).slice(0, header.names.length).includes(""))
    return false;
  const total = values[count - 1] as number;
  const others = values.subarray(0, count - 1);
  return (
    others.filter((value) => value > 0).length > 2 &&
    Math.abs(others.reduce((sum, value) => sum + value, 0) - total) < 1e-9 * total
  );
}
