import type { Labels } from "../table/label-column.js";

/** A column of labels in the rows that are fitted, numbered from 0 without gaps. */
export type Factor = Labels;

export const oneLabel = (rows: number): Factor => ({ name: "", codes: new Int32Array(rows), labels: [""] });

/** Without a column, all rows have one label. */
export function factorOf(column: Labels | undefined, rows: Int32Array): Factor {
  if (!column) return oneLabel(rows.length);
  const codes = new Int32Array(rows.length);
  const renumbered = new Int32Array(column.labels.length).fill(-1);
  for (let i = 0; i < rows.length; i++) renumbered[column.codes[rows[i] as number] as number] = 0;
  const labels: string[] = [];
  for (const [code, label] of column.labels.entries())
    if (renumbered[code] === 0) renumbered[code] = labels.push(label) - 1;
  for (let i = 0; i < rows.length; i++) codes[i] = renumbered[column.codes[rows[i] as number] as number] as number;
  return { name: column.name, codes, labels };
}

export function sumsBy({ codes, labels }: Factor, values: Float64Array): Float64Array {
  const sums = new Float64Array(labels.length);
  for (let i = 0; i < values.length; i++) (sums[codes[i] as number] as number) += values[i] as number;
  return sums;
}

export function countsBy({ codes, labels }: Factor): Int32Array {
  const counts = new Int32Array(labels.length);
  for (let i = 0; i < codes.length; i++) (counts[codes[i] as number] as number)++;
  return counts;
}

/** Whether each of its labels lies within one cluster. */
export function isNestedIn({ codes, labels }: Factor, clusters: Factor): boolean {
  const clusterOf = new Int32Array(labels.length).fill(-1);
  for (let i = 0; i < codes.length; i++) {
    const code = codes[i] as number;
    if (clusterOf[code] === -1) clusterOf[code] = clusters.codes[i] as number;
    else if (clusterOf[code] !== clusters.codes[i]) return false;
  }
  return true;
}
