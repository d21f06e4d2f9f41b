import { unescapeFormula } from "../../base/text/formula.js";
import { CellCache } from "./cell-cache.js";
import { type Column, cleanCell, isMissingLabel } from "./cells.js";
import type { Splitter } from "./splitter.js";

/** Data frames write whole numbers as `4.0` once their column has a gap. */
export const normalLabel = (cell: string): string => unescapeFormula(cleanCell(cell)).replace(/^(-?\d+)[.,]00?$/, "$1");

/** Ids, each kept as a number from 0, and as -1 where it is missing. */
export interface Labels {
  readonly name: string;
  readonly codes: Int32Array;
  readonly labels: readonly string[];
}

export const labelAt = ({ codes, labels }: Labels, row: number): string => labels[codes[row] as number] as string;

export class LabelColumn implements Column, Labels {
  readonly codes: Int32Array;
  readonly labels: string[] = [];
  private readonly known = new Map<string, number>();
  private readonly cache = new CellCache((cell) => this.codeOf(normalLabel(cell)));

  constructor(
    readonly name: string,
    private readonly position: number,
    capacity: number,
  ) {
    this.codes = new Int32Array(capacity);
  }

  add(row: number, cells: Splitter): boolean {
    const code = this.cache.get(cells, this.position);
    this.codes[row] = code;
    return code >= 0;
  }

  private codeOf(label: string): number {
    if (isMissingLabel(label)) return -1;
    const key = label.normalize();
    const code = this.known.get(key);
    if (code !== undefined) return code;
    this.known.set(key, this.labels.length);
    return this.labels.push(label) - 1;
  }
}

/** One id for each pair of ids that occurs in the first `count` rows. */
export function combineLabels(first: Labels, second: Labels, count: number): Labels {
  const known = new Map<number, number>();
  const labels: string[] = [];
  const codes = first.codes.subarray(0, count).map((code, row) => {
    if (code < 0 || (second.codes[row] as number) < 0) return -1;
    const pair = code * second.labels.length + (second.codes[row] as number);
    if (!known.has(pair)) known.set(pair, labels.push(`${labelAt(first, row)}, ${labelAt(second, row)}`) - 1);
    return known.get(pair) as number;
  });
  return { name: `${first.name}, ${second.name}`, codes, labels };
}
