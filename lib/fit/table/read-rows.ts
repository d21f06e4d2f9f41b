import { InvalidInputError } from "../../base/errors.js";
import { MAX_LINE_BYTES } from "../limits.js";
import { type Column, cleanCell } from "./cells.js";
import type { Header } from "./header.js";
import { MISPLACED, SPACES, Splitter, UNCLOSED } from "./splitter.js";
import { LINE_FEED, type TextFile } from "./text-file.js";

const ZERO = 48;
const LOWER_Z = 122;

const SURPLUS_HINTS = new Map([
  [",", "; a cell that holds a comma needs quotes"],
  [SPACES, "; a cell that holds a space needs quotes"],
]);

export interface Rows {
  count: number;
  /** The line on which each row starts. */
  lines: Int32Array;
  /** 1 for each row that has a blank or NA in a used column. */
  incomplete: Uint8Array;
  firstGap?: { line: number; column: string };
}

/** Whether a row is to be read as if it were not there. */
export type RowFilter = (row: number, cells: Splitter, line: number) => boolean;

function forEachRow(file: TextFile, header: Header, take: (cells: Splitter, line: number) => void): void {
  const cells = new Splitter(header.delimiter);
  const unbalanced = (): Error => new InvalidInputError(`line ${line}: a quotation mark is misplaced or never closed`);
  let line = 1;
  let rest: Buffer = Buffer.alloc(0);
  for (const piece of file.pieces()) {
    const bytes = rest.length > 0 ? Buffer.concat([rest, piece]) : piece;
    let at = 0;
    for (; line <= header.line && at < bytes.length; line++) at = bytes.indexOf(LINE_FEED, at) + 1;
    while (at < bytes.length) {
      const next = cells.split(bytes, at);
      if (next === MISPLACED) throw unbalanced();
      if (next === UNCLOSED) break;
      take(cells, line);
      line += cells.lines;
      at = next;
    }
    rest = Buffer.from(bytes.subarray(at));
    if (rest.length > MAX_LINE_BYTES) throw unbalanced();
  }
  if (rest.length > 0) throw unbalanced();
}

function isBlankFrom(cells: Splitter, first: number): boolean {
  for (let cell = first; cell < cells.count; cell++) {
    const byte = cells.bytes[cells.starts[cell] as number] as number;
    if (cells.starts[cell] === cells.ends[cell]) continue;
    if ((byte >= ZERO && byte <= LOWER_Z) || cleanCell(cells.text(cell)) !== "") return false;
  }
  return true;
}

/** Reads the rows below the header into `columns`. */
export function readRows(file: TextFile, header: Header, columns: Column[], skips?: RowFilter): Rows {
  const rows: Rows = { count: 0, lines: new Int32Array(file.lineCount), incomplete: new Uint8Array(file.lineCount) };
  const width = header.names.length;
  let skipped = 0;
  forEachRow(file, header, (cells, line) => {
    if (isBlankFrom(cells, 0)) return;
    // With a cell too few or too many, any of the others may stand in the wrong column.
    if (cells.count !== header.cellCount && (cells.count < width || !isBlankFrom(cells, width))) {
      const hint = (cells.count > width && SURPLUS_HINTS.get(header.delimiter)) || "";
      throw new InvalidInputError(`line ${line}: there are ${cells.count} cells, but the header has ${width}${hint}`);
    }
    if (skips?.(rows.count, cells, line)) {
      skipped++;
      return;
    }
    const row = rows.count++;
    rows.lines[row] = line;
    for (const column of columns) {
      if (column.add(row, cells, line)) continue;
      rows.incomplete[row] = 1;
      rows.firstGap ??= { line, column: column.name };
    }
  });
  if (rows.count > 0) return rows;
  throw new InvalidInputError(
    skipped > 0 ? "no row is available" : `line ${header.line}: there are no rows below the header`,
  );
}
