import { type Column, cellError, cleanCell, isMissing, quoted } from "./cells.js";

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

  constructor(
    readonly name: string,
    readonly position: number,
    capacity: number,
  ) {
    this.values = new Float64Array(capacity);
  }

  add(row: number, cell: string, line: number): boolean {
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
    const text = cleanCell(cell).replace("−", "-");
    if (isMissing(text)) return undefined;
    if (NUMBER.test(text)) return this.readPlain(row, text, line);
    const separator = GROUPED.exec(text)?.[1];
    if (separator === "." || separator === ",") this.prove({ mark: otherMark(separator), cell, line });
    if (separator) return this.readPlain(row, text.replaceAll(separator, ""), line);
    const truth = TRUTH.get(text.toLowerCase());
    if (truth === undefined) throw cellError(line, this.name, `${quoted(text)} is not a number`);
    return truth;
  }

  private doubt(row: number, sighting: Sighting): void {
    const doubts = this.doubts.get(sighting.mark) ?? { ...sighting, rows: new Uint8Array(this.values.length) };
    doubts.rows[row] = 1;
    this.doubts.set(sighting.mark, doubts);
  }

  private prove(sighting: Sighting): void {
    this.proof ??= sighting;
    if (this.proof.mark === sighting.mark) return;
    const earlier = `${quoted(this.proof.cell)} on line ${this.proof.line}`;
    throw cellError(sighting.line, this.name, `${quoted(sighting.cell)} has another decimal mark than ${earlier}`);
  }
}
