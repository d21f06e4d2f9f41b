import { cellError, quoted } from "./cells.js";
import { type DecimalMark, type NumberColumn, otherMark } from "./number-column.js";

/** Settles cells such as `1,234` by the flag, else by their own column, else by the other columns. Returns warnings. */
export function settleDecimalMarks(columns: NumberColumn[], delimiter: string, given?: DecimalMark): string[] {
  const proven = new Set(columns.flatMap(({ proof }) => (proof ? [proof.mark] : [])));
  const [ofFile] = proven.size === 1 ? proven : [];
  return columns.flatMap((column) => {
    const { name, proof, doubts } = column;
    if (given && proof && proof.mark !== given) {
      throw cellError(proof.line, name, `${quoted(proof.cell)} does not fit --decimal ${given}`);
    }
    const mark = given ?? proof?.mark ?? ofFile;
    if (mark) column.settle(otherMark(mark));
    const [doubt] = doubts.values();
    if (mark || !doubt) return [];

    const usual = doubts.size === 1 && doubt.mark === "." && delimiter !== ";";
    if (usual) return [];
    // Whole numbers beside them are what a column with thousands separators looks like.
    if (doubts.size > 1 || column.hasWholeNumbers || delimiter === ",") {
      throw cellError(
        doubt.line,
        name,
        `${quoted(doubt.cell)} can be a fraction or thousands; pass --decimal . or --decimal ,`,
      );
    }
    return [
      `${quoted(doubt.cell)} in column ${quoted(name)} is read as a fraction; if it is thousands, pass --decimal ${otherMark(doubt.mark)}`,
    ];
  });
}
