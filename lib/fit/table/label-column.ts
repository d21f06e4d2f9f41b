import { unescapeFormula } from "../../base/text/formula.js";
import { type Column, cleanCell, isMissing } from "./cells.js";

/** Data frames write whole numbers as `4.0` once their column has a gap. */
export const normalLabel = (cell: string): string => unescapeFormula(cleanCell(cell)).replace(/^(-?\d+)[.,]00?$/, "$1");

/** A column of ids, each kept as a number from 0, and as -1 where it is missing. */
export class LabelColumn implements Column {
  readonly codes: Int32Array;
  readonly labels: string[] = [];
  private readonly known = new Map<string, number>();
  private previous = { cell: "", code: -1 };

  constructor(
    readonly name: string,
    readonly position: number,
    capacity: number,
  ) {
    this.codes = new Int32Array(capacity);
  }

  add(row: number, cell: string): boolean {
    if (cell !== this.previous.cell) this.previous = { cell, code: this.codeOf(normalLabel(cell)) };
    this.codes[row] = this.previous.code;
    return this.previous.code >= 0;
  }

  labelAt(row: number): string {
    return this.labels[this.codes[row] as number] as string;
  }

  private codeOf(label: string): number {
    const code = isMissing(label) ? -1 : this.known.get(label.normalize());
    if (code !== undefined) return code;
    // A copy, since a slice would keep its whole piece of the file in memory.
    const copy = Buffer.from(label).toString();
    this.known.set(copy.normalize(), this.labels.length);
    return this.labels.push(copy) - 1;
  }
}
