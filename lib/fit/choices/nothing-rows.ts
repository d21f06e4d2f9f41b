import { InvalidInputError } from "../../base/errors.js";
import { quoted } from "../table/cells.js";
import { normalLabel } from "../table/label-column.js";
import { forEachRow } from "../table/read-rows.js";
import type { Splitter } from "../table/splitter.js";
import type { Table } from "../table/table.js";

/**
 * Finds the column that holds the label of "no purchase", and returns the test for such a row. The columns in `likely`
 * are preferred in their order, and those in `unlikely` are passed over.
 */
export function nothingRows(
  { file, header }: Table,
  label: string,
  likely: string[],
  unlikely: string[],
): (cells: Splitter) => boolean {
  const wanted = normalLabel(label).normalize().toLowerCase();
  const holds = (cells: Splitter, position: number): boolean =>
    normalLabel(cells.text(position)).normalize().toLowerCase() === wanted;
  const positionsOf = (names: string[]): number[] =>
    names.flatMap((name) => (header.has(name) ? header.positionOf(name) : []));
  const excluded = positionsOf(unlikely);
  const found: number[] = [];
  forEachRow(file, header, (cells) => {
    for (const position of header.names.keys())
      if (!found.includes(position) && !excluded.includes(position) && holds(cells, position)) found.push(position);
  });
  const position =
    positionsOf(likely).find((known) => found.includes(known)) ?? (found.length === 1 ? found[0] : undefined);
  if (position !== undefined) return (cells) => holds(cells, position);
  const columns = found.map((known) => quoted(header.names[known] ?? "")).join(", ");
  throw new InvalidInputError(
    found.length === 0
      ? `no row has the label ${quoted(label)} that --nothing names`
      : `the label ${quoted(label)} stands in the columns ${columns}; name the one with the alternatives, as in --column merchant_id=COLUMN`,
  );
}
