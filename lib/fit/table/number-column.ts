import { type Column, cellError, cleanCell, isMissing, quoted } from "./cells.js";
import { splitCurrency } from "./currency.js";
import { plainNumber } from "./plain-number.js";
import type { Splitter } from "./splitter.js";

export type DecimalMark = "." | ",";

const TRUTH = new Map([
  ["true", 1],
  ["yes", 1],
  ["false", 0],
  ["no", 0],
]);
const NUMBER = /^[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[+-]?\d+)?$/i;
/** Either a fraction or a thousand times as much. */
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const GROUPED = /^[+-]?[1-9]\d{0,2}([.,'’\s])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?$/;

export const otherMark = (mark: DecimalMark): DecimalMark => (mark === "." ? "," : ".");

export interface Sighting {
  mark: DecimalMark;
  cell: string;
  line: number;
}

/** A column of numbers, with a decimal point or a decimal comma. */
export class NumberColumn implements Column {
  readonly values: Float64Array;
  /** The first cell that shows which decimal mark the column uses. */
  proof?: Sighting;
  /** For each mark, the cells such as `1,234`. They are held as fractions until `settle`. */
  readonly doubts = new Map<DecimalMark, Sighting & { rows: Uint8Array }>();
  hasWholeNumbers = false;
  /** Added to the refusal of a cell that is text. */
  textHint = "";
  /** The character code of the proven mark. Until there is one, every fraction is looked at closely. */
  private markCode = -1;
  private money?: { currency: string; line: number };

  constructor(
    readonly name: string,
    private readonly position: number,
    capacity: number,
  ) {
    this.values = new Float64Array(capacity);
  }

  add(row: number, cells: Splitter, line: number): boolean {
    const value = plainNumber(cells, this.position, this.markCode);
    if (!Number.isFinite(value)) return this.addText(row, cells.text(this.position), line);
    // Only used while the decimal mark is unknown, when only whole numbers reach this path.
    this.hasWholeNumbers = true;
    this.values[row] = value;
    return true;
  }

  private addText(row: number, cell: string, line: number): boolean {
    const value = NUMBER.test(cell) ? this.readPlain(row, cell, line) : this.readDressed(row, cell, line);
    if (value === undefined) return false;
    if (!Number.isFinite(value)) throw cellError(line, this.name, `${quoted(cell)} is too large`);
    this.values[row] = value;
    return true;
  }

  /** Turns the doubtful cells that have `groupingMark` into thousands. */
  settle(groupingMark: DecimalMark): void {
    this.doubts.get(groupingMark)?.rows.forEach((doubtful, row) => {
      if (doubtful) this.values[row] = Math.round((this.values[row] as number) * 1000);
    });
  }

  private readPlain(row: number, cell: string, line: number): number {
    const mark = cell.includes(".") ? "." : cell.includes(",") ? "," : undefined;
    if (!mark) this.hasWholeNumbers = true;
    else if (mark !== this.proof?.mark) {
      if (AMBIGUOUS.test(cell)) this.doubt(row, { mark, cell, line });
      else this.prove({ mark, cell, line });
    }
    return Number(mark === "," ? cell.replace(",", ".") : cell);
  }

  private readDressed(row: number, cell: string, line: number): number | undefined {
    const cleaned = cleanCell(cell).replace("−", "-");
    if (isMissing(cleaned)) return undefined;
    const percent = /^(.*\d)\s*%$/.exec(cleaned)?.[1];
    if (percent && NUMBER.test(percent)) return Number(percent.replace(",", ".")) / 100;
    const text = this.withoutCurrency(cleaned, line);
    if (NUMBER.test(text)) return this.readPlain(row, text, line);
    const separator = GROUPED.exec(text)?.[1];
    if (separator === "." || separator === ",") this.prove({ mark: otherMark(separator), cell, line });
    if (separator) return this.readPlain(row, text.replaceAll(separator, ""), line);
    const truth = TRUTH.get(text.toLowerCase());
    if (truth === undefined) throw cellError(line, this.name, `${quoted(cleaned)} is not a number${this.textHint}`);
    return truth;
  }

  private withoutCurrency(text: string, line: number): string {
    const found = splitCurrency(text);
    if (!found) return text;
    this.money ??= { currency: found.currency, line };
    if (found.currency === this.money.currency) return found.amount;
    const earlier = `${quoted(this.money.currency)} on line ${this.money.line}`;
    throw cellError(line, this.name, `${quoted(text)} has another currency than ${earlier}; convert them to one`);
  }

  private doubt(row: number, sighting: Sighting): void {
    const doubts = this.doubts.get(sighting.mark) ?? { ...sighting, rows: new Uint8Array(this.values.length) };
    doubts.rows[row] = 1;
    this.doubts.set(sighting.mark, doubts);
  }

  private prove(sighting: Sighting): void {
    this.proof ??= sighting;
    this.markCode = this.proof.mark.charCodeAt(0);
    if (this.proof.mark === sighting.mark) return;
    const earlier = `${quoted(this.proof.cell)} on line ${this.proof.line}`;
    throw cellError(sighting.line, this.name, `${quoted(sighting.cell)} has another decimal mark than ${earlier}`);
  }
}
